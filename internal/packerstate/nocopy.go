package packerstate

// NoCopy is a field that makes go vet report a copy of its struct, as it does
// for a mutex. A copy of a packer shares some of the original's memory, and
// both would then fill the same bins.
type NoCopy struct{}

// Lock does nothing. It exists for go vet's copylocks check.
func (*NoCopy) Lock() {}

// Unlock does nothing. It exists for go vet's copylocks check.
func (*NoCopy) Unlock() {}
