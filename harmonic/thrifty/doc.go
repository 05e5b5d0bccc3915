// Package thrifty implements an online packer for long streams of untrusted sizes.
// Its asymptotic competitive ratio is 1.57: on every stream it uses at most 1.57
// times the optimal number of bins, plus 148.
//
// Its placements are those of [binpack.BestFit] for as long as Best Fit uses at most
// 1.05 times the items' volume, plus 30 bins. Real data can exceed that, such as data
// with many items above half a bin: on SQuAD sequence lengths truncated to the capacity
// 256, it uses 15,325 bins against Best Fit's 15,259. The overhead is up to 30% on
// items of one size, and 47% on the worst two-phase stream that we found.
//
// Each item adds credit to a balance, which is charged for Best Fit's bins. If the
// balance does not cover the charge, the item falls back to a container, which reserves
// space for items that may come later. An item takes the first of four steps that applies:
//
//  1. Best Fit item: it goes to the free space of a finalized bin, which is one
//     without an open or unmatched container.
//  2. Bonus item: it joins an unmatched blue container.
//  3. Bin on credit: it joins an unmatched red container, or opens a bin.
//  4. Fallback: it goes to a container of its type.
//
// algorithm.go has a function for each step, and [the documentation] has the details.
// The ratio and the condition on Best Fit are theorems that Coq checks, for a model that
// is tested against this code. Containers are due to Balogh, Békési, Dósa, Epstein and
// Levin (arXiv:1707.01728).
//
// [the documentation]: https://github.com/onlinepack/onlinepack/blob/main/docs/thrifty.md
package thrifty
