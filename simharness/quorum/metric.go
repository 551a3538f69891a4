package quorum

import (
	"math"
	"slices"

	"github.com/gridrep/gridrep/simharness/report"
)

// A Metric names one number of a [Result], by its key in JSON and CSV.
type Metric string

// The metrics. See the fields of [Result].
const (
	CoterieLoad       Metric = "coterie_load"
	CommunicationCost Metric = "communication_cost"
	Busiest           Metric = "busiest_node_requests"
	AccessCost        Metric = "access_cost"
	HandoverCost      Metric = "handover_cost"
	LoadInUse         Metric = "load_in_use"
	Requests          Metric = "requests"
	Rearrangements    Metric = "rearrangements"
	Consistency       Metric = "consistency"
	Freshness         Metric = "freshness"
	Aborts            Metric = "aborts"
	PartialWrites     Metric = "partial_writes"
	StaleReads        Metric = "stale_reads"
)

type metricInfo struct {
	key   Metric
	title string
	unit  report.Unit
	of    func(Result) float64
}

var metricInfos = []metricInfo{
	{CoterieLoad, "coterie load", report.Number, func(r Result) float64 { return r.CoterieLoad }},
	{CommunicationCost, "communication cost", report.Count, Result.Cost},
	{Busiest, "busiest node requests", report.Count, func(r Result) float64 { return float64(r.Busiest) }},
	{AccessCost, "access cost", report.Count, func(r Result) float64 { return r.AccessCost }},
	{HandoverCost, "hand-over cost", report.Count, func(r Result) float64 { return r.HandoverCost }},
	{LoadInUse, "load in use", report.Number, func(r Result) float64 { return r.LoadInUse }},
	{Requests, "requests", report.Count, func(r Result) float64 { return float64(r.Requests) }},
	{Rearrangements, "rearrangements", report.Count, func(r Result) float64 { return float64(r.Rearrangements) }},
	{Consistency, "consistency", report.Fraction, func(r Result) float64 { return r.Consistency }},
	{Freshness, "freshness", report.Fraction, func(r Result) float64 { return r.Freshness }},
	{Aborts, "aborts", report.Count, func(r Result) float64 { return float64(r.Aborts) }},
	{PartialWrites, "partial writes", report.Count, func(r Result) float64 { return float64(r.PartialWrites) }},
	{StaleReads, "stale reads", report.Count, func(r Result) float64 { return float64(r.StaleReads) }},
}

// Metrics returns all of them, in the order in which they are shown.
func Metrics() []Metric {
	all := make([]Metric, len(metricInfos))
	for i, info := range metricInfos {
		all[i] = info.key
	}
	return all
}

func (m Metric) info() metricInfo {
	if i := slices.Index(Metrics(), m); i >= 0 {
		return metricInfos[i]
	}
	return metricInfo{title: string(m), of: func(Result) float64 { return math.NaN() }}
}

// Of returns the metric's value in a result. It is NaN for an unknown metric.
func (m Metric) Of(r Result) float64 { return m.info().of(r) }

// Axis returns the metric's name for people, and its unit.
func (m Metric) Axis() report.Axis {
	info := m.info()
	return report.Axis{Label: info.title, Unit: info.unit}
}
