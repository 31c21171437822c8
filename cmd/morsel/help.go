package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// A flagGroup is a section of the help of a command that compresses.
type flagGroup struct {
	title string
	names []string
}

// flagGroups returns the sections in their order. The first takes the flags that no other names.
func flagGroups() []flagGroup {
	return []flagGroup{
		{title: "Flags"},
		{"To round every value within a bound", append([]string{"max-error"}, boundOptions()...)},
		{"To drop values instead, by pairing cells", append(pairingChoices(), pairingOptions()...)},
		{"The signal", []string{"signal", "column", "signal-sheet", "degree", "cochain", "geometric", "vector-field"}},
		{"The complex", []string{"weights", "format", "fill", "radius", "points", "ends", "encoding", "sheet", "order", "tolerance"}},
		{"Where to compute", []string{"backend", "plugin-timeout"}},
	}
}

// boundOptions are the flags that need --max-error.
func boundOptions() []string { return []string{"local-error", "kept-error", "error-scale"} }

// pairingChoices are the flags that contradict --max-error.
func pairingChoices() []string {
	return []string{"pairs", "ratio", "max-loss", "strategy", "lift", "exchange", "matching", "check-matching", "save-matching", "steps", "curve"}
}

// pairingOptions are the flags that have no effect with --max-error.
func pairingOptions() []string { return []string{"seed", "memory-limit", "curve-points"} }

// groupedUsage prints the usage of a command with its flags in groups.
func groupedUsage(cmd *cobra.Command) error {
	groups := flagGroups()
	sets := make([]pflag.FlagSet, len(groups))
	cmd.Flags().VisitAll(func(f *pflag.Flag) {
		i := slices.IndexFunc(groups, func(g flagGroup) bool { return slices.Contains(g.names, f.Name) })
		sets[max(i, 0)].AddFlag(f)
	})
	var text strings.Builder
	fmt.Fprintf(&text, "Usage:\n  %s\n\nExamples:\n%s\n", cmd.UseLine(), cmd.Example)
	for i, g := range groups {
		fmt.Fprintf(&text, "\n%s:\n%s", g.title, sets[i].FlagUsages())
	}
	_, err := fmt.Fprint(cmd.OutOrStderr(), text.String())
	return err
}
