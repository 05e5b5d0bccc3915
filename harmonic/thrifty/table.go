package thrifty

import (
	"sync"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/harmonic/internal/containerbins"
	"github.com/onlinepack/onlinepack/internal/containertable"
)

// Table returns a deep copy of the packer's parameters, for packages certify and binpacktest.
func Table() binpack.Table { return preset().ToPublic() }

var (
	preset          = sync.OnceValue(func() *containertable.Table { return containertable.MustParse(tableText) })
	presetConstants = sync.OnceValue(func() *constants { return newConstants(preset()) })
	presetCache     containerbins.Cache[scaledTable]
)

// The table comes from a numerical search, which the verifier need not trust. Each
// line is a type: its lower bound, creditOffset, debtIncrease and debtDecrease, and
// then items:share:shareInDebt for each red spec. For sand, the volume in 120ths
// replaces the item count.
//
// The lowest ratio that package certify can prove for it is 1.569852. No packer that fills
// its bins with tiny items can get below 14/9 = 1.5556. The input that shows it has tiny
// items of volume n/6, then n items just above 1/3, and optionally n just above 1/2.
const tableText = `
1/2 0.04
9/20 0.04 0 0
8/19 0.04 0 0 1:0.02701:0.02701
2/5 0.04 0.09213 0.00538 1:0.01965:0.0718
41/108 0.04 0.05374 0.03125 1:0.07396:0.11507
46/123 0.04 0.03725 0.04209 1:0.0959:0.12692
39/107 0.04 0.09023 0.04209 1:0.07432:0.14687
5/14 0.04 0.09514 0.04968 1:0.08591:0.16031
36/101 0.04 0.09561 0.0501 1:0.08702:0.16179
11/31 0.04 0.0998 0.05278 1:0.0899:0.16845
31/88 0.04 0.11918 0.0583 1:0.09363:0.1823
7/20 0.04 0.11204 0.05894 1:0.09779:0.1861
103/300 0.04 0.12426 0.07673 1:0.10828:0.2242
47/140 0.04 0.12398 0.07521 1:0.11971:0.23196
1/3 0.04 0.11763 0.07107 1:0.12347:0.22954
3/10 0.005 0 0
27/104 0.005 0 0 1:0.06267:0.06267
1/4 0.005 0 0 1:0.09296:0.09296
21/100 0.005 0 0 1:0.098:0.098
1/5 0.005 0 0 1:0.05742:0.05742 2:0.08258:0.08258
1/6 0 0 0 1:0.02744:0.02744 2:0.07523:0.07523
20/129 0 0.04872 0.1101 1:0.0448:0.16894 2:0.00502:0.09758
18/121 0 0.04484 0.10385 1:0.03841:0.13154 2:0.05165:0.12042 3:0.00465:0.0433
6/41 0 0.04563 0.10212 1:0.01384:0.11163 2:0.08911:0.15987 3:0:0.03521
29/200 0 0.04413 0.10117 1:0.01665:0.10416 2:0.09936:0.15918 3:0:0.0572
29/202 0 0.04296 0.10014 1:0.01508:0.09563 2:0.11205:0.16846 3:0.00039:0.06302
1/7 0 0.04267 0.09964 1:0.01189:0.02274 2:0.12028:0.12382 3:0:0.18855
1/8 0 0.03613 0.08521 1:0.0002:0.06149 2:0.11888:0.13035 3:0.0012:0.12314
1/9 0 0.03316 0.07414 2:0.1:0.2986
1/10 0 0.03034 0.06914 2:0.08571:0.25131 4:0:0.04701
1/11 0 0.02798 0.06315 2:0.075:0.2055 4:0:0.08735
1/12 0 0.02616 0.05542 3:0.05515:0.13013 4:0.00688:0.14574
1/13 0 0.02616 0.04378 3:0.03922:0.27355
1/14 0 0.02344 0.045 3:0.04005:0.26889
1/15 0 0.01778 0.0469 3:0.07968:0.27791
1/16 0 0.02043 0.04162 3:0.03176:0.26024
3/52 0 0.01896 0.03225 4:0.04785:0.2716
3/55 0 0.017 0.03631 4:0.05516:0.27479
sand 0 0.33758 0.66794 32:0.01603:0.12865 45:0:0.12556
`
