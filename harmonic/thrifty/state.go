package thrifty

import (
	"slices"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/containertable"
	"github.com/onlinepack/onlinepack/internal/packerstate"
)

// MarshalBinary implements [encoding.BinaryMarshaler]. It returns the packer's state.
func (p *Packer) MarshalBinary() ([]byte, error) { return p.AppendBinary(nil) }

// AppendBinary implements [encoding.BinaryAppender]. It appends the result of MarshalBinary to b.
func (p *Packer) AppendBinary(b []byte) ([]byte, error) {
	if p.algorithm.scaledTable == nil {
		return b, packerstate.UninitializedError()
	}
	return p.tracker.AppendState(b, p.header(), p.algorithm.save)
}

// UnmarshalBinary implements [encoding.BinaryUnmarshaler]. It restores the packer from
// state, or returns an error and leaves the packer unchanged.
func (p *Packer) UnmarshalBinary(state []byte) error {
	if p.algorithm.scaledTable == nil {
		return packerstate.UninitializedError()
	}
	empty := newAlgorithm(p.algorithm.scaledTable)
	return packerstate.Restore(&p.tracker, &p.algorithm, empty, state, p.header(), (*algorithm).load)
}

func (p *Packer) header() packerstate.Header {
	return packerstate.Header{Version: packerstate.Version3, Algorithm: "thrifty", Parameters: p.algorithm.Table.Fingerprint()}
}

func (a *algorithm) save(encoder *packerstate.Encoder) {
	encoder.Int64(a.fallbackCount)
	a.balance.Save(encoder)
	a.debts[containertable.SmallDebt].Save(encoder)
	a.debts[containertable.MediumDebt].Save(encoder)
	a.bins.Save(encoder, a)
	for _, itemRole := range a.roles {
		encoder.Int(int(itemRole))
	}
}

func (a *algorithm) load(decoder *packerstate.Decoder) {
	a.fallbackCount = decoder.Int64("fallback count", 0, decoder.ItemCount())
	a.balance = loadInt128(decoder, "balance")
	a.debts[containertable.SmallDebt] = loadInt128(decoder, "small debt")
	a.debts[containertable.MediumDebt] = loadInt128(decoder, "medium debt")
	if a.balance.IsNegative() {
		decoder.Failf("balance %v is negative", a.balance.Big())
	}
	if a.hasDebt(containertable.SmallDebt) && a.hasDebt(containertable.MediumDebt) {
		decoder.Failf("small debt %v and medium debt %v are both positive",
			a.debts[containertable.SmallDebt].Big(), a.debts[containertable.MediumDebt].Big())
	}
	a.bins.Load(decoder, &a.ScaledTable, a)
	for range decoder.RecordedItems() {
		a.roles = append(a.roles, role(decoder.Int("item role", 0, int(roleUntyped))))
	}
}

func (a *algorithm) typeDeficits(t binpack.Type) []int64 {
	return a.deficits[a.types[t].firstSpec:a.types[t].endSpec]
}

// HasCounters implements [containerbins.Counters].
func (a *algorithm) HasCounters(t binpack.Type) bool {
	return slices.ContainsFunc(a.typeDeficits(t), func(deficit int64) bool { return deficit != 0 })
}

// SaveCounters implements [containerbins.Counters].
func (a *algorithm) SaveCounters(encoder *packerstate.Encoder, t binpack.Type) {
	for _, deficit := range a.typeDeficits(t) {
		encoder.Signed(deficit)
	}
}

// LoadCounters implements [containerbins.Counters]. The limit holds because a spec exceeds
// its target load by at most one container, and the blue spec has the largest MinLoad.
func (a *algorithm) LoadCounters(decoder *packerstate.Decoder, t binpack.Type) {
	deficits, sum := a.typeDeficits(t), int64(0)
	limit := int64(len(deficits)) * a.specs[a.types[t].firstSpec].MinLoad * a.shareDenominator
	for i := range deficits {
		deficits[i] = decoder.Signed("container spec deficit", limit)
		sum += deficits[i]
	}
	if sum != 0 {
		decoder.Failf("the deficits of %v add up to %d: must be 0", t, sum)
	}
}
