// Package binpacktest tests online bin packers, this module's and your own.
//
// For your own packer:
//
//   - [TestPacker] checks the whole [binpack.Packer] contract in one call.
//   - [CheckRatio] and [CheckRatioContext] search for a counterexample to a competitive ratio.
//   - [Attack] searches for the worst-case input, which is a lower bound on that ratio.
//   - [Perfect] draws streams with a known optimum.
//
// For your own parameters or streams:
//
//   - [CheckStream] checks a table's placements and invariants after every arrival.
//   - [CheckPacking] checks the invariants in one snapshot.
//
// Some bugs appear only at a tiny capacity, where most types are empty, and some
// only at a large one, where a type has many sizes. So draw the capacity too:
//
//	rapid.Check(t, func(t *rapid.T) {
//		capacity := rapid.SampledFrom([]int64{1e9, 3, 8192, 7, 840}).Draw(t, "capacity")
//		sizes := binpacktest.Streams(capacity, params.Table(), 200).Draw(t, "sizes")
//		packer, _ := extremeharmonic.New(capacity, params, binpack.WithRecording())
//		if err := binpacktest.CheckStream(packer, params.Table(), sizes); err != nil {
//			t.Fatal(err)
//		}
//	})
//
// Generators for pgregory.net/rapid:
//
//   - [Thresholds] and [Sizes] draw sizes.
//   - [Pairs], [Periodic] and [Phased] draw streams, and [Streams] mixes them.
//
// Adversarial inputs with a known optimum:
//
//   - [Classic], [Critical], [FromPattern] and [LowerBound].
package binpacktest
