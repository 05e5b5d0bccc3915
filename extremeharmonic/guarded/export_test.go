package guarded

// GrantedBins returns the bins that p has added to its balance besides the credits of items.
func (p *Packer) GrantedBins() int { return countGrantedBins(p.fallbackCount) }
