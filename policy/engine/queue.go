package engine

// queue holds the flights that can start, the urgent ones first. Within a lane, deletions and copies keep their order:
// if the evictions of a cache ran ahead of its copies, a host that falls behind would empty it.
type queue [2]lane

// lane is first in, first out.
type lane struct {
	tickets []ticket // from head on
	head    int
}

// ticket is a flight's turn. It lapses when the flight leaves its phase.
type ticket struct {
	flight *flight
	seq    uint64
}

func (q *queue) push(f *flight) {
	l := &q[1]
	if f.Urgent {
		l = &q[0]
	}
	l.tickets = append(l.tickets, ticket{f, f.Stamp.Seq})
}

// pop returns the flight whose turn it is, or nil.
func (q *queue) pop() *flight {
	for i := range q {
		for l := &q[i]; l.head < len(l.tickets); {
			if t := l.pop(); t.flight.Phase == queued && t.flight.Stamp.Seq == t.seq {
				return t.flight
			}
		}
	}
	return nil
}

func (l *lane) pop() ticket {
	t := l.tickets[l.head]
	switch l.head++; {
	case l.head == len(l.tickets) && cap(l.tickets) > keptFlights: // a large plan has passed through
		*l = lane{}
	case 2*l.head >= len(l.tickets): // so that a lane which is never empty does not grow for ever
		l.tickets, l.head = l.tickets[:copy(l.tickets, l.tickets[l.head:])], 0
	}
	return t
}
