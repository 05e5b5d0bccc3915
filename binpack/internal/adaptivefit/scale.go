package adaptivefit

// A waste is an amount of space, in units of 2^-wasteBits of a level's width.
type waste int32

const (
	wasteBits  = 16
	levelWidth = 1 << wasteBits // as a waste
)

// A scale divides the lengths from 0 to capacity, all in size units, into levels of 2^shift lengths each.
type scale struct {
	capacity       int64
	shift          uint8
	topLevel       int   // the level of capacity
	midpointOffset waste // from the smallest length on a level to the mean length
}

// newScale returns the finest scale for capacity whose topLevel is at most maxLevel.
func newScale(capacity int64) scale {
	s := scale{capacity: capacity}
	for capacity>>s.shift > maxLevel {
		s.shift++
	}
	s.topLevel, s.midpointOffset = s.levelOf(capacity), (levelWidth-s.toWaste(1))/2
	return s
}

func (s *scale) levelOf(length int64) int { return int(length >> s.shift) }

// toWaste converts length, which must be below a few level widths, without rounding it to a level.
func (s *scale) toWaste(length int64) waste {
	if s.shift > wasteBits {
		return waste(length >> (s.shift - wasteBits))
	}
	return waste(length << (wasteBits - s.shift))
}

// midpoint returns the mean of the lengths on level.
func (s *scale) midpoint(level int) waste { return waste(level)*levelWidth + s.midpointOffset }
