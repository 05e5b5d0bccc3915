package binpack

import "strconv"

// A Packing is a snapshot of a packer's bins.
type Packing struct {
	Capacity int64
	Bins     []Bin // by bin index
}

// A Bin is a bin with its items.
type Bin struct {
	Items  []Item // in order of arrival
	Kind   Kind
	Closed bool // whether Add has listed it in Placement.Closed, or CloseBins has closed it
}

// Load returns the total size of the items.
func (b Bin) Load() int64 {
	var load int64
	for _, item := range b.Items {
		load += item.Size
	}
	return load
}

// An Item is a packed item. Its type, color, mark and status can change as
// later items arrive. Its bin cannot.
type Item struct {
	Index  int // position in the stream, from 0, not counting rejected items
	Size   int64
	Type   Type
	Color  Color
	Mark   Mark
	Status Status
}

// A Type is a range of sizes that an algorithm treats alike. As in the paper,
// type 1 has the largest sizes, and the last type is sand: the smallest items,
// packed by Next Fit. Type t is described by Types[t-1] of a [Table].
type Type int

// Untyped is the Type of items packed by an algorithm without types, such as
// Best Fit. They are Blue, and the bins that they open are PureBlue.
const Untyped Type = 0

func (t Type) String() string {
	if t == Untyped {
		return "untyped"
	}
	return "type " + strconv.Itoa(int(t))
}

// A Color determines how a packer of the Harmonic family packs an item.
type Color uint8

// The colors.
const (
	NoColor Color = iota // a medium item whose color is postponed, or a bonus item
	Blue                 // packed with as many items of its type as fit
	Red                  // packed in the space that blue items of another type leave
)

func (c Color) String() string { return formatEnum(c, "Color", "none", "blue", "red") }

// A Mark records which items of a group of medium items were in mixed bins when
// Extreme Harmonic marked the group. Bins can become mixed later, and the mark stays.
type Mark uint8

// The marks.
const (
	NoMark Mark = iota
	MarkN       // none of the group
	MarkB       // its blue items
	MarkR       // its red item
)

func (m Mark) String() string { return formatEnum(m, "Mark", "none", "N", "B", "R") }

// A Status determines whether an item counts toward the red fraction of its type.
type Status uint8

// The statuses.
const (
	Regular Status = iota
	Bonus          // placed beside a blue item outside its type's red fraction, and not counted
	Reduced        // a former bonus item, counted as red items of the small type that it now has
)

func (s Status) String() string { return formatEnum(s, "Status", "regular", "bonus", "reduced") }

// A Kind classifies a bin by whether it has, or reserves space for, items of two types.
type Kind uint8

// The kinds of bin.
const (
	PureBlue Kind = iota // has blue items of a type that leaves no red space
	Unmixed              // has one type, and space reserved for a second
	Mixed                // has two types
)

func (k Kind) String() string { return formatEnum(k, "Kind", "pure blue", "unmixed", "mixed") }

func formatEnum[Enum ~uint8](value Enum, typeName string, names ...string) string {
	if int(value) < len(names) {
		return names[value]
	}
	return typeName + "(" + strconv.Itoa(int(value)) + ")"
}
