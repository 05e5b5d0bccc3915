// Package binpack is the root of a library for online bin packing: items arrive one at
// a time, and each is placed irrevocably before the next is seen.
//
// Sizes are integers in the caller's unit, from 1 to a capacity of up to math.MaxInt64.
// No floating-point value decides a placement. [FromFloat] converts fractions of a bin.
//
// A packer has the (asymptotic) competitive ratio r if it uses at most r times the
// optimal number of bins, plus an additive constant, on every stream.
//
// Start with [BestFit], whose ratio is 1.7. For a long stream that you do not control,
// package harmonic/thrifty has the ratio 1.57. If items may be buffered and reordered,
// package batch usually needs fewer bins than either, with a MaxOpen of 64 and on unsorted
// sizes. [NewPolicyPacker] builds a packer from a custom function.
//
// This package has the [Packer] interface, the model that all packers share ([Packing],
// [Bin], [Item], [Table]), and the packers [NextFit], [FirstFit], [BestFit], [SumOfSquares]
// and [AdaptiveFit]. [NewBoundedBestFit] limits the number of open bins, and a [BinCloser]
// lets the caller close bins.
//
// The module has more packers for study:
//
//   - harmonic, superharmonic and extremeharmonic implement Heydrich and van Stee,
//     "Beating the Harmonic lower bound for online bin packing", which the
//     module's documentation calls "the paper".
//   - harmonic/advanced has the container packer, with the ratio 1.571.
//   - extremeharmonic/guarded gives any heuristic the ratio 1.59.
//
// Of the subpackages, batch groups values under a service's limits, svg draws a packing,
// certify verifies competitive ratios, and binpacktest tests packers. [The documentation]
// has a page for each topic.
//
// [The documentation]: https://github.com/onlinepack/onlinepack#documentation
package binpack
