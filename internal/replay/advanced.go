package replay

import (
	"math/big"
	"slices"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/containertable"
	"github.com/onlinepack/onlinepack/internal/rational"
)

// ReconstructContainers returns the containers of packing, a recording of the container packer, in
// order of creation. It fails if a container's color differs from that of the spec that table selects.
func ReconstructContainers(table *containertable.Table, packing binpack.Packing) ([]Container, error) {
	classifier := table.Classifier(packing.Capacity)
	containers, err := listContainers(packing, &classifier)
	if err != nil {
		return nil, err
	}
	loads := make(map[binpack.Type][]big.Rat)
	for i := range containers {
		container := &containers[i]
		if container.Type != containertable.Large && !container.IsBonus {
			if err := container.setSpec(selectAdvancedSpec(table, container, loads)); err != nil {
				return nil, err
			}
		}
		container.setVolume(table, &classifier)
	}
	return containers, nil
}

// selectAdvancedSpec returns the expected spec of container, or nil if there is none. For a small type or
// sand, it adds the container's load to loads[container.Type], which has a sum for each spec and then their total.
func selectAdvancedSpec(
	table *containertable.Table, container *Container, loads map[binpack.Type][]big.Rat,
) *containertable.ContainerSpec {
	specs := table.Types[container.Type].Specs
	if table.IsMedium(container.Type) {
		hasSameColor := func(spec containertable.ContainerSpec) bool { return spec.Color == container.Color }
		if i := slices.IndexFunc(specs, hasSameColor); i >= 0 {
			return &specs[i]
		}
		return nil
	}
	if loads[container.Type] == nil {
		loads[container.Type] = make([]big.Rat, len(specs)+1)
	}
	specLoads, totalLoad := loads[container.Type], &loads[container.Type][len(specs)]
	i := 0
	for rational.Less(rational.Mul(specs[i].Share, totalLoad), &specLoads[i]) {
		i++
	}
	specLoads[i].Add(&specLoads[i], specs[i].MinLoad)
	totalLoad.Add(totalLoad, specs[i].MinLoad)
	return &specs[i]
}
