package guarded

import (
	"encoding"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/onlinepack/onlinepack/extremeharmonic/internal/engine"
	"github.com/onlinepack/onlinepack/internal/packerstate"
)

// balanceOffset is the maximum amount by which a balance without conditional credits is below 0.
// Format version 2 adds it to the balance, to save an unsigned number.
const balanceOffset = 1

// migratedDefaultFingerprint is the fingerprint of migratedDefaultConfig. As a constant,
// it avoids building that config for a state with other parameters.
const migratedDefaultFingerprint = 0x5203edeeee11f178

// MarshalBinary returns the packer's state, including its heuristic's. If the
// heuristic has no MarshalBinary method, the error wraps [errors.ErrUnsupported].
func (p *Packer) MarshalBinary() ([]byte, error) { return p.AppendBinary(nil) }

// AppendBinary appends the result of MarshalBinary to b.
func (p *Packer) AppendBinary(b []byte) ([]byte, error) {
	heuristicState, err := p.custom.marshalHeuristic()
	if err != nil {
		return b, err
	}
	return p.tracker.AppendState(b, p.header(), func(encoder *packerstate.Encoder) {
		p.saveCredits(encoder)
		p.fallbackOrEmpty().Save(encoder)
		if p.custom.heuristic == nil {
			p.bestFit.Save(encoder)
		} else {
			p.custom.save(encoder, heuristicState)
		}
	})
}

// UnmarshalBinary restores savedState, a result of MarshalBinary. After an error the packer is
// unchanged, provided that the same holds for its heuristic.
//
// A state of format version 1 is migrated: it keeps its totals, open bins and
// balance, and continues with the current algorithm. If it has that version's
// default table, Son of Harmonic, the packer uses that table until Reset, also
// after the state is saved and loaded again.
func (p *Packer) UnmarshalBinary(savedState []byte) error {
	if p.initialConfig == nil {
		return packerstate.UninitializedError()
	}
	config, savedHeader := p.initialConfig, packerstate.ReadHeader(savedState)
	if config.isDefault && savedHeader.Parameters == migratedDefaultFingerprint {
		config = migratedDefaultConfig()
	}
	empty := newState(config, p.tracker.Capacity(), p.custom.heuristic)
	empty.fallback = new(engine.New(&p.tracker, config.table))
	header := empty.header()
	if savedHeader.Version == packerstate.Version1 && !config.hasConditionalCredits() {
		header.Version = packerstate.Version1
	}
	return packerstate.Restore(&p.tracker, &p.state, empty, savedState, header, func(s *state, decoder *packerstate.Decoder) {
		s.load(decoder, header.Version)
	})
}

// header returns the header with which s is saved.
func (s *state) header() packerstate.Header {
	if s.config == nil {
		return packerstate.Header{}
	}
	header := packerstate.Header{Version: packerstate.Version2, Algorithm: "guarded", Parameters: s.config.fingerprint}
	if s.custom.heuristic != nil {
		header.Algorithm = "guarded-heuristic"
	} else if s.config.hasConditionalCredits() {
		header.Version, header.Algorithm = packerstate.Version3, "guarded-best-fit"
	}
	return header
}

// load reads a state in the format version into s, which must be empty.
func (s *state) load(decoder *packerstate.Decoder, version packerstate.Version) {
	s.loadCredits(decoder, version)
	s.fallback.Load(decoder)
	if s.custom.heuristic == nil {
		s.bestFit.Load(decoder)
	} else {
		s.custom.load(decoder)
	}
}

func (s *state) saveCredits(encoder *packerstate.Encoder) {
	version := s.header().Version
	encoder.Int64(s.fallbackCount - s.divertedCount)
	saveBalance(encoder, version, s.credits.balance)
	encoder.Int64(s.divertedCount)
	for i := range s.config.conditionalCredits {
		saveBalance(encoder, version, s.credits.conditionalBalances[i])
		encoder.Bool(s.credits.disabled[i])
	}
}

func (s *state) loadCredits(decoder *packerstate.Decoder, version packerstate.Version) {
	var reclaimedCount int64
	if version > packerstate.Version1 {
		reclaimedCount = decoder.Int64("reclaimed bin count", 0, packerstate.MaxCount)
	}
	s.credits.balance = loadBalance(decoder, version, "balance")
	s.divertedCount = decoder.Int64("diverted item count", 0, packerstate.MaxCount)
	s.fallbackCount = s.divertedCount + reclaimedCount
	for i := range s.config.conditionalCredits {
		s.credits.conditionalBalances[i] = loadBalance(decoder, version, "conditional balance")
		s.credits.disabled[i] = decoder.Bool("conditional credit disabled flag")
	}
}

func saveBalance(encoder *packerstate.Encoder, version packerstate.Version, b balance) {
	if version == packerstate.Version2 {
		encoder.Int64(b.bins + balanceOffset)
	} else {
		encoder.Signed(b.bins)
	}
	encoder.Int64(int64(b.fraction))
}

// loadBalance reads a balance in the format version. Errors name it as field.
func loadBalance(decoder *packerstate.Decoder, version packerstate.Version, field string) (b balance) {
	switch version {
	case packerstate.Version1:
		b.bins = decoder.Int64(field, 0, packerstate.MaxCount)
	case packerstate.Version2:
		b.bins = decoder.Int64(field, 0, packerstate.MaxCount) - balanceOffset
	default:
		b.bins = decoder.Signed(field, packerstate.MaxCount)
	}
	b.fraction = credit(decoder.Int64(field+" fraction", 0, 1<<creditBits-1))
	return b
}

// marshalHeuristic returns the custom heuristic's state, or nil if there is no such heuristic.
func (h *validatedHeuristic) marshalHeuristic() ([]byte, error) {
	if h.heuristic == nil {
		return nil, nil
	}
	marshaler, ok := h.heuristic.(encoding.BinaryMarshaler)
	if !ok {
		return nil, fmt.Errorf("%w: heuristic of type %T has no MarshalBinary method", errors.ErrUnsupported, h.heuristic)
	}
	state, err := marshaler.MarshalBinary()
	if err != nil {
		return nil, fmt.Errorf("saving the heuristic: %w", err)
	}
	return state, nil
}

func (h *validatedHeuristic) save(encoder *packerstate.Encoder, heuristicState []byte) {
	encoder.Int(h.openBins.Len())
	for _, heuristicBin := range slices.Sorted(h.openBins.Keys()) {
		bin, _ := h.openBins.Get(heuristicBin)
		encoder.Int(heuristicBin)
		encoder.Int64(bin.gap)
		encoder.Int(bin.index)
	}
	var errorText string
	if h.err != nil {
		errorText = h.err.Error()
	}
	encoder.Bytes([]byte(errorText))
	encoder.Bytes(heuristicState)
}

// load reads what save wrote. It restores the heuristic last, after all validation, as that cannot be undone.
func (h *validatedHeuristic) load(decoder *packerstate.Decoder) {
	for range decoder.List("heuristic's open bins") {
		heuristicBin := decoder.Int("heuristic's bin index", 0, math.MaxInt)
		gap := decoder.Int64("gap of the heuristic's bin", 1, decoder.Capacity()-1)
		h.openBins.Put(heuristicBin, trackedBin{decoder.OpenBin(decoder.Capacity() - gap), gap})
	}
	if errorText := decoder.Bytes("heuristic's error"); len(errorText) > 0 {
		h.err = errors.New(string(errorText))
	}
	heuristicState := decoder.Bytes("heuristic's state")
	decoder.Finish()
	unmarshaler, ok := h.heuristic.(encoding.BinaryUnmarshaler)
	if !ok {
		decoder.Fail(fmt.Errorf("%w: heuristic of type %T has no UnmarshalBinary method", errors.ErrUnsupported, h.heuristic))
	}
	if !decoder.OK() {
		return
	}
	if err := unmarshaler.UnmarshalBinary(heuristicState); err != nil {
		decoder.Fail(fmt.Errorf("loading the heuristic: %w", err))
	}
}
