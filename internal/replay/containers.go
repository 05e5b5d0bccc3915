// Package replay reconstructs the containers of a recorded packing of the container
// packer or of Thrifty, for the verifier and the invariant checks.
package replay

import (
	"cmp"
	"fmt"
	"math/big"
	"slices"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/containertable"
	"github.com/onlinepack/onlinepack/internal/harmonictable"
	"github.com/onlinepack/onlinepack/internal/rational"
)

// A Container holds the typed items of one color in a recorded bin.
type Container struct {
	Bin         int
	Type        binpack.Type
	Color       binpack.Color // Red for a bonus item and for an unmatched singleton, which are recorded without a color
	Items       []binpack.Item
	IsUnmatched bool
	IsBonus     bool
	ClosedEarly bool                          // under Thrifty: its bin is closed, so it may hold less than Spec.MinLoad
	Spec        *containertable.ContainerSpec // nil for a large item and for a bonus item
	Volume      *big.Rat

	// ReservedSize is the volume as the packer counts it, in integer units of size.
	ReservedSize int64
}

// listContainers returns the containers of packing in order of creation. A container is
// unmatched if it is the only one in its bin. A recording has no specs, so the caller
// must call setSpec and then setVolume.
func listContainers(packing binpack.Packing, classifier *harmonictable.Classifier) ([]Container, error) {
	var containers []Container
	for binIndex, bin := range packing.Bins {
		binContainers, err := groupByColor(bin, classifier)
		if err != nil {
			return nil, fmt.Errorf("bin %d: %w", binIndex, err)
		}
		for _, container := range binContainers {
			container.Bin, container.IsUnmatched = binIndex, len(binContainers) == 1
			containers = append(containers, container)
		}
	}
	slices.SortFunc(containers, func(a, b Container) int { return cmp.Compare(a.Items[0].Index, b.Items[0].Index) })
	return containers, nil
}

// groupByColor returns a container for each color among the typed items of bin.
func groupByColor(bin binpack.Bin, classifier *harmonictable.Classifier) (containers []Container, err error) {
	for _, item := range bin.Items {
		if item.Type == binpack.Untyped && item.Status == binpack.Regular {
			continue
		}
		if item.Size < 1 || item.Size > classifier.MaxSize(containertable.Large) || item.Type != classifier.Classify(item.Size) {
			return nil, fmt.Errorf("item %d, of size %d, is not of %v", item.Index, item.Size, item.Type)
		}
		if item.Status != binpack.Regular && !isBonusItem(item, bin) {
			return nil, fmt.Errorf("item %d is %v: must be regular, or an uncolored bonus item beside a blue container",
				item.Index, item.Status)
		}
		container := Container{Type: item.Type, Color: binpack.Red, IsBonus: item.Status == binpack.Bonus}
		if item.Color == binpack.Blue {
			container.Color = binpack.Blue
		} else if item.Type == containertable.Large {
			return nil, fmt.Errorf("item %d has color %v: a large item must be blue", item.Index, item.Color)
		}
		i := slices.IndexFunc(containers, func(other Container) bool { return other.Color == container.Color })
		if i < 0 {
			i, containers = len(containers), append(containers, container)
		} else if other := containers[i]; other.Type != container.Type || other.IsBonus || container.IsBonus {
			return nil, fmt.Errorf("two %v containers, of %v and %v", container.Color, other.Type, container.Type)
		}
		containers[i].Items = append(containers[i].Items, item)
	}
	return containers, nil
}

func isBonusItem(item binpack.Item, bin binpack.Bin) bool {
	first := bin.Items[0]
	isBesideBlue := first.Color == binpack.Blue && first.Type != binpack.Untyped
	return item.Status == binpack.Bonus && item.Color == binpack.NoColor && isBesideBlue
}

// setSpec sets c.Spec to expected. It fails if expected is nil or has another color than c.
func (c *Container) setSpec(expected *containertable.ContainerSpec) error {
	if expected == nil || expected.Color != c.Color {
		return fmt.Errorf("bin %d: a %v container of %v violates the type's shares", c.Bin, c.Color, c.Type)
	}
	c.Spec = expected
	return nil
}

// setVolume sets c.Volume and c.ReservedSize from c.Spec, or from the only item if c is a singleton or has no spec.
func (c *Container) setVolume(table *containertable.Table, classifier *harmonictable.Classifier) {
	isSingleton := !table.IsThrifty() && table.IsMedium(c.Type) && c.Color == binpack.Red
	if isSingleton || c.Spec == nil {
		c.Volume, c.ReservedSize = big.NewRat(c.Items[0].Size, classifier.Capacity()), c.Items[0].Size
	} else {
		c.Volume, c.ReservedSize = c.Spec.Volume, c.Spec.ReservedSize(classifier, c.Type)
	}
}

// MaxFreeSpace returns z: the maximum of 1 - Volume over the unmatched blue containers, or 0 if there is none.
func MaxFreeSpace(containers []Container) *big.Rat {
	z := new(big.Rat)
	for _, container := range containers {
		if container.IsUnmatched && container.Color == binpack.Blue {
			z = rational.Max(z, rational.OneMinus(container.Volume))
		}
	}
	return z
}
