package guarded

import "github.com/onlinepack/onlinepack/internal/packerstate"

const (
	// initialBalance pays for the heuristic's first bins, which start nearly empty.
	initialBalance = 64

	// doublingCredit is added to the balance each time the fallback count doubles, from
	// minDoublingCount on, so that a heuristic without credit can open bins again.
	doublingCredit   = 8
	minDoublingCount = 64
)

// A balance is a fixed-point number of bins, which may be negative.
type balance struct {
	bins     int64  // rounded down
	fraction credit // in [0, 1) bins
}

// add returns b plus amount, which may be negative.
func (b balance) add(amount credit) balance {
	amount += b.fraction
	return balance{b.bins + int64(amount>>creditBits), amount & (1<<creditBits - 1)}
}

// coversBin reports whether b is at least 1.
func (b balance) coversBin() bool { return b.bins > 0 }

// A creditState has the credits of the heuristic's items minus the charges for its bins.
type creditState struct {
	balance balance

	// conditionalBalances has the same sum under each conditional credit function.
	conditionalBalances [thresholdCount]balance
	disabled            [thresholdCount]bool // whether an item up to the threshold has been diverted
	hasConditional      bool                 // if false, conditionalBalances are not updated
}

func (c *config) newCreditState() (s creditState) {
	s.hasConditional = c.hasConditionalCredits()
	s.addBins(initialBalance)
	return s
}

// addBins adds bins, which may be negative, to every balance.
func (s *creditState) addBins(bins int64) {
	s.balance.bins += bins
	if s.hasConditional {
		for i := range s.conditionalBalances {
			s.conditionalBalances[i].bins += bins
		}
	}
}

// chargeBinIf subtracts 1 from every balance if opened is true.
func (s *creditState) chargeBinIf(opened bool) { s.addBins(-int64(packerstate.BoolToInt(opened))) }

// addCredit adds amount to the balance, and the conditional credits of interval to the conditional balances.
func (s *creditState) addCredit(amount credit, interval *sizeInterval) {
	s.balance = s.balance.add(amount)
	if s.hasConditional {
		for i := range s.conditionalBalances {
			s.conditionalBalances[i] = s.conditionalBalances[i].add(interval.conditionalCredits[i])
		}
	}
}

// addItemCredit adds the credits of an item of size under function.
func (s *creditState) addItemCredit(function *creditFunction, size int64) {
	interval := function.interval(function.classifier.Classify(size))
	s.addCredit(function.evaluateIn(interval, size), interval)
}
