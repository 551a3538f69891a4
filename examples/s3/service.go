package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"strconv"
	"time"

	"github.com/minio/minio-go/v7"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/policy/engine"
	"github.com/gridrep/gridrep/policy/strategy"
)

// service is a runner over some buckets.
type service struct {
	runner  *engine.Runner
	store   store
	buckets []string
	metrics *metrics
}

// start fences earlier runs off, and only then learns what the buckets hold.
func start(ctx context.Context, c config) (*service, error) {
	if len(c.buckets) == 0 || c.relist <= 0 {
		return nil, errors.New("name the buckets that are the sites, and keep -relist above 0")
	}
	client, err := connect(c)
	if err != nil {
		return nil, err
	}
	s := &service{store: store{client}, buckets: c.buckets, metrics: newMetrics()}
	if s.runner, err = s.newRunner(c); err != nil {
		return nil, err
	}
	for _, bucket := range c.buckets {
		if err := s.store.fence(ctx, bucket, c.epoch); err != nil {
			return nil, fmt.Errorf("bucket %s: %w", bucket, err)
		}
	}
	select {
	case <-ctx.Done():
		return nil, ctx.Err()
	case <-time.After(c.settle):
	}
	return s, s.reconcile(ctx)
}

func (s *service) newRunner(c config) (*engine.Runner, error) {
	newPolicy, err := strategy.ByName(c.policy, nil)
	if err != nil {
		return nil, err
	}
	o := engine.Options{Epoch: c.epoch, Timeout: time.Hour, Hooks: s.metrics.hooks()}
	if o.Policy, err = newPolicy(); err != nil {
		return nil, err
	}
	spec := gridmodel.Spec{Rules: gridmodel.Rules{MinCopies: c.copies}}
	for _, bucket := range c.buckets {
		spec.Sites = append(spec.Sites, gridmodel.Site{Name: bucket, Capacity: c.capacity})
	}
	e, err := engine.New(spec, o)
	if err != nil {
		return nil, err
	}
	return engine.NewRunner(e, s.store, engine.RunnerOptions{Period: c.period, Parallel: 8})
}

func (s *service) keepListing(ctx context.Context, every time.Duration) error {
	for {
		select {
		case <-ctx.Done():
			return nil
		case <-time.After(every):
		}
		if err := s.reconcile(ctx); err != nil && ctx.Err() == nil {
			slog.Warn("listing failed", "error", err)
		}
	}
}

func (s *service) reconcile(ctx context.Context) error {
	var errs []error
	for _, bucket := range s.buckets {
		if err := s.reconcileOne(ctx, bucket); err != nil {
			errs = append(errs, fmt.Errorf("bucket %s: %w", bucket, err))
		}
	}
	return errors.Join(errs...)
}

// reconcileOne lists a bucket outside the runner's lock. An object that the engine has never heard of is a new file.
func (s *service) reconcileOne(ctx context.Context, bucket string) error {
	var listing *engine.Listing
	if err := s.runner.Do(func(e *engine.Engine) (err error) {
		listing, err = e.BeginListing(bucket)
		return err
	}); err != nil {
		return err
	}
	held, err := s.store.list(ctx, bucket)
	if err != nil {
		return err
	}
	return s.runner.Do(func(e *engine.Engine) error {
		drift, err := e.Reconcile(listing, held)
		s.metrics.lost.WithLabelValues(bucket).Add(float64(len(drift.Lost)))
		for _, key := range drift.Unknown {
			_, bad := e.AddFile(gridmodel.File{Name: key, Size: held[key], At: []string{bucket}})
			if errors.Is(bad, gridmodel.ErrExists) {
				bad = fmt.Errorf("%q has %d bytes, unlike its other copies", key, held[key])
			}
			err = errors.Join(err, bad)
		}
		return err
	})
}

func (s *service) handler() http.Handler {
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(s.metrics.registry, promhttp.HandlerOpts{}))
	mux.HandleFunc("GET /read/{bucket}/{key...}", s.read)
	return mux
}

func (s *service) read(w http.ResponseWriter, r *http.Request) {
	key := r.PathValue("key")
	lease, err := s.runner.Read(engine.Request{File: key, Site: r.PathValue("bucket")})
	defer lease.Release()
	for ; err == nil; err = lease.Retry() {
		body, info, _, err := s.store.GetObject(r.Context(), lease.Site, key, minio.GetObjectOptions{})
		if err == nil {
			w.Header().Set("Content-Type", "application/octet-stream")
			w.Header().Set("Content-Length", strconv.FormatInt(info.Size, 10))
			w.Header().Set("Read-From", lease.Site)
			_, _ = io.Copy(w, body) // the length tells the client of a body that is cut short
			body.Close()
			return
		}
		if r.Context().Err() != nil { // no fault of the site
			return
		}
		slog.Warn("read failed", "key", key, "bucket", lease.Site, "error", err)
	}
	if errors.Is(err, engine.ErrUnreachable) {
		http.Error(w, err.Error(), http.StatusServiceUnavailable)
	} else {
		http.Error(w, err.Error(), http.StatusNotFound)
	}
}
