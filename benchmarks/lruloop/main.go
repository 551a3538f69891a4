// Command lruloop is the peer of "gridrep replay": a bare loop over an oracleGeneral log that prints the miss ratio of
// a golang-lru cache.
//
//	lruloop LOG ENTRIES
package main

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"log"
	"os"
	"slices"
	"strconv"

	lru "github.com/hashicorp/golang-lru/v2"
)

const recordBytes = 24

func main() {
	if len(os.Args) != 3 {
		log.Fatal("usage: lruloop LOG ENTRIES")
	}
	f, errLog := os.Open(os.Args[1])
	entries, errEntries := strconv.Atoi(os.Args[2])
	cache, errCache := lru.New[uint64, struct{}](entries)
	if err := errors.Join(errLog, errEntries, errCache); err != nil {
		log.Fatal(err)
	}
	requests, misses := 0, 0
	for block := make([]byte, 4096*recordBytes); ; {
		n, err := io.ReadFull(f, block)
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil && !errors.Is(err, io.ErrUnexpectedEOF) {
			log.Fatal(err)
		}
		for record := range slices.Chunk(block[:n-n%recordBytes], recordBytes) {
			id := binary.LittleEndian.Uint64(record[4:])
			requests++
			if _, hit := cache.Get(id); !hit {
				misses++
				cache.Add(id, struct{}{})
			}
		}
	}
	fmt.Println(float64(misses) / float64(requests))
}
