package placement

import "github.com/gridrep/gridrep/internal/finite"

// Utility returns the share of requests that a site has answered:
//
//	1 - failures/requests
//
// The counts are #Failure and #Request.
// A site that was never asked has utility 1, so that a new site gets a chance. Negative counts are 0, and failures
// stop at requests, so the result is always from 0 to 1.
// See Ben Charrada et al. (2010), equation 3.
func Utility(failures, requests int) float64 {
	if requests <= 0 {
		return 1
	}
	return float64(requests-min(max(failures, 0), requests)) / float64(requests)
}

// discount returns amount x utility, with the amount finite and the utility from 0 to 1.
func discount(amount, utility float64) float64 {
	if utility >= 1 {
		return finite.Amount(amount)
	}
	return finite.Amount(amount) * finite.Amount(utility)
}

// Requester is a site that may have asked for a file.
type Requester struct {
	Requests float64 // for this file
	Utility  float64 // from [Utility]; 0 is a site that never answers
}

// Estimate returns the site's estimated requests (ESTIM_REQUEST):
//
//	Requests x Utility
//
// A negative or NaN field counts as 0. Utility stops at 1, and Requests at the largest float64.
// See Ben Charrada et al. (2010), equation 4.
func (r Requester) Estimate() float64 { return discount(r.Requests, r.Utility) }

// MeanEstimate returns the mean of [Requester.Estimate] over the sites that have requests (AVG_#REQUEST), or 0 if none
// has. It cannot overflow, and never passes the greatest estimate.
// See Ben Charrada et al. (2010), equation 5.
func MeanEstimate(sites []Requester) float64 {
	mean, n := 0.0, 0.0
	for _, s := range sites {
		if s.Requests > 0 {
			n++
			mean += (s.Estimate() - mean) / n // unlike a sum, this is exact for equal estimates
		}
	}
	return mean
}

// ChooseSites appends to dst the index of each site with requests that should get a copy of the file:
//
//	site.Estimate() >= MeanEstimate(sites)
//
// The paper's prose says "exceeds"; its algorithm says >=, which is followed here. An estimate within one part in
// 10^12 of the mean counts as equal, so rounding drops no site. If any site has requests, at least one is chosen.
// Odd input counts as in [Requester.Estimate].
// See Ben Charrada et al. (2010), algorithm 2.
func ChooseSites(dst []int, sites []Requester) []int {
	bar := MeanEstimate(sites) * (1 - 1e-12)
	for i, s := range sites {
		if s.Requests > 0 && s.Estimate() >= bar {
			dst = append(dst, i)
		}
	}
	return dst
}

// Benefit rates a site for a copy of a file, as the transfer time that the copy saves:
//
//	requests x seconds / (1 + load)
//
// The site expects so many requests, each of which takes so many seconds from the nearest other copy. Its load is its
// workload as a multiple of the mean. A negative or NaN argument counts as 0; a huge one, and the product, stop at
// the largest float64.
//
// Yusof (2014), chapter 6, names transfer time, workload and the places of existing copies as what RBR should place
// by, but gives no formula. This one is our own.
func Benefit(requests, seconds, load float64) float64 {
	return finite.Amount(finite.Amount(requests)*finite.Amount(seconds)) / (1 + finite.Amount(load))
}
