// Package batch groups the caller's values into batches of limited size.
//
// For a client of a service, use a [Sender]. It accepts values from any goroutine,
// makes concurrent calls, and reports a result for each value.
//
// A [Batcher] only forms the batches, on one goroutine. Create one with
// [NewLookahead], which needs few batches and little memory. [NewBounded] is faster
// and usually needs a few more batches, and [New] uses the bins of any packer.
// There are three ways to use a Batcher:
//
//   - [Batcher.Pack] converts a sequence of values to a sequence of batches.
//   - [Batcher.Serve] receives values from a channel, and sends each batch by
//     its deadline.
//   - [Batcher.Add], [Batcher.CloseOldest] and [Batcher.Flush] are the single steps.
//
// A Batcher emits every accepted value exactly once. [Batcher.Pending] and
// [Batcher.Restore] preserve the pending values across a restart.
// [The documentation] describes when batching saves calls, and what it costs.
//
// [The documentation]: https://github.com/onlinepack/onlinepack/blob/main/docs/batching.md
package batch
