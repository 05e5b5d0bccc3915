package binpack

import (
	"errors"

	"github.com/onlinepack/onlinepack/internal/packerstate"
)

// Errors in this module wrap these, for [errors.Is], and name the invalid value.
var (
	// ErrSize means a size below 1 or above the capacity.
	ErrSize = packerstate.ErrSize

	// ErrCapacity means a capacity below 1 or above the algorithm's limit.
	ErrCapacity = packerstate.ErrCapacity

	// ErrParams means parameters that the algorithm or its proof does not allow.
	ErrParams = errors.New("invalid parameters")

	// ErrBin means that a bin given to CloseBins does not exist, is already closed or is a
	// duplicate, or that a [Policy] returned an invalid index or modified its packer.
	ErrBin = packerstate.ErrBin

	// ErrState means saved state that is truncated or corrupt, or that comes
	// from a packer built with other arguments.
	ErrState = packerstate.ErrState

	// ErrNotRecorded means that a packer was built without WithRecording.
	ErrNotRecorded = packerstate.ErrNotRecorded

	// ErrTooManyBins means that a packer has opened math.MaxInt bins and accepts
	// no more items until Reset. That is possible only on 32-bit platforms.
	ErrTooManyBins = packerstate.ErrTooManyBins
)
