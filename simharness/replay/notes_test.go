package replay_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/policy"
	"github.com/gridrep/gridrep/simharness/replay"
	"github.com/gridrep/gridrep/simharness/trace"
)

func TestSlipsAreToldOf(t *testing.T) {
	text := "time,file,size\n"
	for second := range 8000 {
		text += fmt.Sprintf("%d,f,1000\n", second)
	}
	open := func() *trace.Reader {
		log, err := trace.NewReader(strings.NewReader(text), "log.csv", trace.Options{})
		require.NoError(t, err)
		return log
	}
	forgetsKind := policy.AdmitterFunc(func(_ policy.View, a gridmodel.Access) []policy.Action {
		return []policy.Action{{File: a.File, Site: a.Site}}
	})
	log, o := open(), replay.Options{
		Policies:   []policy.Factory{func() (policy.Policy, error) { return policy.Policy{Name: "mine", Admitter: forgetsKind}, nil }},
		Capacities: []replay.Capacity{{Bytes: 10}},
	}
	c, err := replay.Run(t.Context(), log, o)
	require.NoError(t, err)
	assert.Contains(t, c.String(), "is a unit missing?")
	assert.Contains(t, c.String(), "refused 8,000 actions of mine")

	_, err = replay.Run(t.Context(), log, o)
	require.ErrorContains(t, err, "open it again")

	o.Period = time.Millisecond
	_, err = replay.Run(t.Context(), open(), o)
	assert.ErrorContains(t, err, "choose a longer one")
}
