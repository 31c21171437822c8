// Command publish writes the results of benchmarks into the tables of a page:
//
//	publish PAGE.md STUDY.png < RESULTS
//
// It reads what "go test -bench" prints, rewrites the page, prints the tables,
// and draws the study. Figures whose benchmark was not run stay as they are.
//
// A table is filled if the line above it is a comment. Each of its cells shows
// the one result that has all the words in
//
//   - that comment,
//   - the comment in the header of its column, without which it is left alone,
//   - the comments in its row, and the cells of its row that are all code.
//
// The words of a result are its unit, the last part of its package, and the parts
// of its name, with and without their keys. So "TargetGreedy x-sort" selects that
// metric of BenchmarkTargetGreedy/n=1000000. The units sec and ms stand for ns/op.
// Repeated results give their median, and a skipped case gives a dash.
package main

import (
	"errors"
	"fmt"
	"io"
	"log"
	"os"
)

func main() {
	log.SetFlags(0)
	if len(os.Args) != 3 {
		log.Fatal("usage: publish PAGE.md STUDY.png < RESULTS")
	}
	if err := publish(os.Args[1], os.Args[2]); err != nil {
		log.Fatal(err)
	}
}

func publish(pagePath, plotPath string) error {
	output, err := io.ReadAll(os.Stdin)
	if err != nil {
		return err
	}
	page, err := os.ReadFile(pagePath)
	if err != nil {
		return err
	}
	all := parse(string(output))
	filled, tables, err := fill(string(page), all)
	if err != nil {
		return fmt.Errorf("%s: %w", pagePath, err)
	}
	fmt.Print(tables)
	return errors.Join(os.WriteFile(pagePath, []byte(filled), 0o666), drawStudy(all, plotPath))
}
