// Import puts a built-in policy into a tiny store that keeps its files in memory. The engine decides, and the store
// moves the bytes.
package main

import (
	"fmt"
	"log"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/policy"
	"github.com/gridrep/gridrep/policy/engine"
	"github.com/gridrep/gridrep/policy/strategy"
)

type store struct {
	engine *engine.Engine
	data   map[string]map[string]string // by site, and then by file
}

// read returns a file to a reader at a site, and then does the work that the read has caused.
func (s *store) read(file, site string) (string, error) {
	access, err := s.engine.Access(file, site)
	if err != nil {
		return "", err
	}
	from, err := s.engine.Read(access)
	if err != nil {
		return "", err
	}
	content := s.data[s.engine.View().SiteName(from)][file]

	for task := range s.engine.Tasks() {
		fmt.Println(task)
		if task.Kind == policy.Copy {
			s.data[task.Site][task.File] = s.data[task.From][task.File]
		} else {
			delete(s.data[task.Site], task.File)
		}
		s.engine.Report(task, nil)
	}
	return content, nil
}

func main() {
	lru, err := strategy.LRU(strategy.LRUOptions{})
	if err != nil {
		log.Fatal(err)
	}
	origin := []string{"origin"}
	e, err := engine.New(gridmodel.Spec{
		Sites: []gridmodel.Site{{Name: "origin", Capacity: 100}, {Name: "edge", Capacity: 10}},
		Files: []gridmodel.File{
			{Name: "a", Size: 5, At: origin}, {Name: "b", Size: 5, At: origin}, {Name: "c", Size: 5, At: origin},
		},
	}, engine.Options{Policy: lru})
	if err != nil {
		log.Fatal(err)
	}
	s := store{e, map[string]map[string]string{"origin": {"a": "apple", "b": "berry", "c": "cocoa"}, "edge": {}}}

	for _, file := range []string{"a", "b", "a", "c"} {
		content, err := s.read(file, "edge")
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println("read", content)
	}
	fmt.Println("the edge holds", s.data["edge"])
}
