package replay

import (
	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/simharness/trace"
)

// With many files, most of a request's time goes in waiting for memory. These methods load what the next requests
// will need in loops that do nothing else, so that the waits overlap. They change no result, and no policy sees them.
// Each keeps a sum of what it loaded, lest the compiler drop the loads.

// prefetchSize is how many requests are looked ahead: their data must stay in the processor's nearest caches.
const prefetchSize = 256

func (r *run) prefetch(requests []trace.Request) {
	newest := r.view.FileSpan() - 1
	if newest < 0 {
		return
	}
	for i := range requests {
		r.prefetched += int(r.view.Size(gridmodel.FileID(min(requests[i].File, newest))))
	}
	for i := range requests {
		for c := range r.view.Copies(gridmodel.FileID(min(requests[i].File, newest))) {
			r.prefetched += int(c.Slot)
			break
		}
	}
}

// prefetch does nothing for several sites, which have numbers of their own for the files.
func (b *bound) prefetch(requests []trace.Request) {
	if len(b.sites) != 1 {
		return
	}
	site, newest := b.sites[0], len(b.least)-1
	for i := range requests {
		file := min(requests[i].File, newest)
		b.prefetched += b.least[file] + site.spaces[site.last[file]].bytes
	}
}
