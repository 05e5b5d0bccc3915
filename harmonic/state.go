package harmonic

import (
	"maps"
	"slices"

	"github.com/onlinepack/onlinepack/internal/fit"
	"github.com/onlinepack/onlinepack/internal/packerstate"
)

// MarshalBinary implements [encoding.BinaryMarshaler]. It returns the packer's state.
func (p *Packer) MarshalBinary() ([]byte, error) { return p.AppendBinary(nil) }

// AppendBinary implements [encoding.BinaryAppender]. It appends the result of MarshalBinary to b.
func (p *Packer) AppendBinary(b []byte) ([]byte, error) {
	return p.tracker.AppendState(b, p.header(), p.bins.save)
}

// UnmarshalBinary restores state, a result of MarshalBinary. After an error the packer is unchanged.
func (p *Packer) UnmarshalBinary(state []byte) error {
	return packerstate.Restore(&p.tracker, &p.bins, newOpenBins(p.bins.sandType), state, p.header(), (*openBins).load)
}

func (p *Packer) header() packerstate.Header {
	return packerstate.Header{Version: packerstate.Version1, Algorithm: "harmonic", Parameters: uint64(p.bins.sandType)}
}

func (o *openBins) save(encoder *packerstate.Encoder) {
	openByType := maps.Clone(o.sparse)
	for t, nextFit := range o.dense {
		if nextFit.Fits(1) {
			openByType[int64(t)] = nextFit
		}
	}
	encoder.Int(len(openByType))
	for _, t := range slices.Sorted(maps.Keys(openByType)) {
		nextFit := openByType[t]
		encoder.Int64(t)
		nextFit.Save(encoder)
	}
}

func (o *openBins) load(decoder *packerstate.Decoder) {
	var t int64
	for range decoder.List("open bins") {
		var nextFit fit.Next
		t = decoder.Int64("type", min(t, o.sandType-1)+1, o.sandType)
		if t == o.sandType {
			nextFit.Load(decoder, decoder.Capacity(), 1)
		} else {
			nextFit.Load(decoder, t, decoder.Capacity()/t)
		}
		o.storeNextFit(t, nextFit)
	}
}
