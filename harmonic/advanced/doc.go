// Package advanced implements the container packer, which packs items in containers and
// containers in bins. Its asymptotic competitive ratio is 1.571 with [Tight], and it also
// runs custom tables. Package thrifty has a lower ratio, and is the better default: this
// packer reserves space for large items, which wastes many bins on a stream of small ones.
//
// Containers are due to Balogh, Békési, Dósa, Epstein and Levin, whose Advanced
// Harmonic (arXiv:1707.01728) has 1.57829, the lowest peer-reviewed ratio that we
// know of. The tables and the two heuristics are new. The presets' ratios are
// theorems that Coq checks, for a model that is tested against this code.
//
// An item is large above 1/2 of a bin, medium above 1/3, sand if it is of the
// table's last type, and otherwise small. A container holds items of one type. It
// is red if its volume is at most 1/2, and otherwise blue (negative and positive in
// Balogh et al.). A bin has at most one of each color, and a container that is alone
// in its bin is unmatched.
//
//   - Rule 1: a new container joins the best-fitting unmatched one of the opposite
//     color, or else opens a bin. A large item is a blue container by itself.
//   - Rule 2: a small type, or sand, has one open container at a time. The table
//     gives each of the type's container specs a share.
//   - Rule 3: a medium type forms red singletons up to their share, and blue pairs.
//     A pair that would be unmatched starts from the largest unmatched singleton.
//
// Two heuristics precede the rules. They reduce waste, and do not change the ratio.
//
//   - A Best Fit item goes to the free space of a finalized bin: one that has no
//     open container and can take no other container.
//   - A bonus item, above 1/4 and up to 1/2, joins an unmatched blue container
//     regardless of its type's shares.
//
// algorithm.go has the rules and the heuristics, and [the documentation] has the details.
//
// [the documentation]: https://github.com/onlinepack/onlinepack/blob/main/docs/advanced.md
package advanced
