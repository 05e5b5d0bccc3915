package advanced

import (
	"github.com/onlinepack/onlinepack/binpack"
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
	return packerstate.Header{
		Version: packerstate.Version3, Algorithm: "advanced-harmonic", Parameters: p.algorithm.Table.Fingerprint(),
	}
}

func (a *algorithm) save(encoder *packerstate.Encoder) {
	a.bins.Save(encoder, a)
	for _, itemRole := range a.roles {
		encoder.Int(int(itemRole))
	}
}

func (a *algorithm) load(decoder *packerstate.Decoder) {
	a.bins.Load(decoder, &a.ScaledTable, a)
	for range decoder.RecordedItems() {
		a.roles = append(a.roles, role(decoder.Int("item role", 0, int(roleBestFit))))
	}
}

// HasCounters implements [containerbins.Counters].
func (a *algorithm) HasCounters(t binpack.Type) bool { return a.typeLoads[t] > 0 }

// SaveCounters implements [containerbins.Counters]. It omits the last spec's load, which follows from the type's.
func (a *algorithm) SaveCounters(encoder *packerstate.Encoder, t binpack.Type) {
	encoder.Int64(a.typeLoads[t])
	for _, load := range a.specLoads[a.specRanges[t].first:a.specRanges[t].last] {
		encoder.Int64(load)
	}
}

// LoadCounters implements [containerbins.Counters].
func (a *algorithm) LoadCounters(decoder *packerstate.Decoder, t binpack.Type) {
	first, last := a.specRanges[t].first, a.specRanges[t].last
	a.typeLoads[t] = decoder.Int64("type load", 1, packerstate.MaxCount)
	a.specLoads[last] = a.typeLoads[t]
	for i := first; i < last; i++ {
		a.specLoads[i] = decoder.Int64("container spec load", 0, a.specLoads[last])
		a.specLoads[last] -= a.specLoads[i]
	}
}
