package quantity

import "github.com/gridrep/gridrep/internal/redundancy"

// ForAvailability returns the fewest copies that keep a file reachable with the chance target, when each site is up
// with the chance site and sites fail independently:
//
//	the least n >= 1 with 1 - (1-site)^n >= target
//
// A target of 0 gives 1. It is an error if target is not from 0 to below 1, if site is not above 0 and at most 1, if
// either is NaN, or if the answer passes 2^31-1.
func ForAvailability(target, site float64) (int, error) { return redundancy.Copies(target, site) }
