// S3 keeps copies of objects in several buckets, and moves them as demand does.
//
//	s3 -endpoint HOST:PORT -region NAME [-copies 2] [-capacity 1TiB] [-policy lru] [-listen ADDRESS] BUCKET...
//
// Each bucket is a site, and must have versioning on. Objects of one key are copies of one file, whose content must
// never change. The keys come from AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY. The program serves
//
//	GET /read/BUCKET/KEY   the object from the best copy, for a reader near BUCKET
//	GET /metrics           for Prometheus
//
// to anyone who can reach its address, which is on loopback by default.
package main

import (
	"context"
	"errors"
	"flag"
	"log"
	"net"
	"net/http"
	"os"
	"os/signal"
	"strings"
	"syscall"
	"time"

	"github.com/minio/minio-go/v7"
	"github.com/minio/minio-go/v7/pkg/credentials"
	"golang.org/x/sync/errgroup"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/policy/strategy"
)

type config struct {
	endpoint, region, id, secret string
	plainHTTP                    bool

	buckets  []string
	copies   int
	capacity gridmodel.Bytes
	policy   string
	epoch    uint64

	period, relist, settle time.Duration
}

func main() {
	c := config{id: os.Getenv("AWS_ACCESS_KEY_ID"), secret: os.Getenv("AWS_SECRET_ACCESS_KEY"), capacity: gridmodel.TiB}
	listen := flag.String("listen", "127.0.0.1:8080", "where to serve reads and metrics")
	flag.StringVar(&c.endpoint, "endpoint", "", "the S3 server, as HOST:PORT")
	flag.StringVar(&c.region, "region", "", "its region")
	flag.BoolVar(&c.plainHTTP, "plain-http", false, "do without TLS")
	flag.IntVar(&c.copies, "copies", 2, "the fewest copies of an object")
	flag.StringVar(&c.policy, "policy", "lru", "one of "+strings.Join(strategy.Names(), ", "))
	flag.Uint64Var(&c.epoch, "epoch", uint64(time.Now().UnixMilli()), "above that of every earlier run")
	flag.DurationVar(&c.period, "period", time.Minute, "the time between rounds")
	flag.DurationVar(&c.relist, "relist", 10*time.Minute, "the time between listings of the buckets")
	flag.DurationVar(&c.settle, "settle", time.Minute, "the wait at the start for an earlier run's last requests")
	flag.Func("capacity", "the room in each bucket (default 1TiB)", func(s string) (err error) {
		c.capacity, err = gridmodel.ParseBytes(s)
		return err
	})
	flag.Parse()
	c.buckets = flag.Args()

	listener, err := net.Listen("tcp", *listen)
	if err != nil {
		log.Fatal(err)
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err = run(ctx, c, listener)
	if stop(); err != nil && !errors.Is(err, context.Canceled) {
		log.Fatal(err)
	}
}

// connect gives the client its keys and its region, so that it asks nobody for them.
func connect(c config) (*minio.Core, error) {
	if c.endpoint == "" || c.region == "" || c.id == "" || c.secret == "" {
		return nil, errors.New("give -endpoint and -region, and set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY")
	}
	return minio.NewCore(c.endpoint, &minio.Options{
		Creds: credentials.NewStaticV4(c.id, c.secret, ""), Region: c.region, Secure: !c.plainHTTP,
		MaxRetries: 1, // the engine retries, with a new stamp and perhaps another site
	})
}

func run(ctx context.Context, c config, listener net.Listener) error {
	defer listener.Close()
	s, err := start(ctx, c)
	if err != nil {
		return err
	}
	server := &http.Server{Handler: s.handler(), ReadHeaderTimeout: 10 * time.Second}
	group, ctx := errgroup.WithContext(ctx)
	context.AfterFunc(ctx, func() { server.Close() })
	group.Go(func() error { return s.runner.Run(ctx) })
	group.Go(func() error { return s.keepListing(ctx, c.relist) })
	group.Go(func() error { return server.Serve(listener) })
	if err := group.Wait(); !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return nil
}
