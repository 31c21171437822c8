package main

import (
	"context"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/morsel/morsel/backend/backendtest"
)

func (a *app) backends() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "backends",
		Short: "List the backends and plugins, or check one",
		Long: `Backends lists what --backend can name: those built in, and the programs called
morsel-backend-NAME beside this one, in MORSEL_PLUGIN_PATH and on PATH. It starts
each plugin to learn its capabilities.`,
		Example: `  morsel backends
  morsel backends check csr`,
		Args: subcommand,
		RunE: a.action(a.runBackends),
	}
	check := &cobra.Command{
		Use:   "check NAME",
		Short: "Run the conformance checks on a backend",
		Example: `  morsel backends check example
  morsel backends check plugin:./morsel-backend-mine`,
		Args: arguments("NAME"),
		ValidArgsFunction: func(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
			return a.host.Names(), cobra.ShellCompDirectiveNoFileComp
		},
		RunE: a.action(a.runCheck),
	}
	for _, c := range []*cobra.Command{cmd, check} {
		a.addPluginTimeout(c)
		a.addJSON(c)
	}
	cmd.AddCommand(check)
	return cmd
}

func (a *app) runBackends(ctx context.Context, _ []string) error {
	var r backendsResult
	for _, info := range a.host.List(ctx) {
		r.Backends = append(r.Backends, backendResult{info.Name, info.Origin, info.Path, append([]string{}, info.Capabilities...), message(info.Err)})
	}
	return a.finish(ctx, r)
}

// message returns the text of err, or nothing for nil.
func message(err error) string {
	if err == nil {
		return ""
	}
	return err.Error()
}

type backendsResult struct {
	Backends []backendResult `json:"backends"`
}

type backendResult struct {
	Name         string   `json:"name"`
	Origin       string   `json:"origin"`
	Path         string   `json:"path,omitempty"`
	Capabilities []string `json:"capabilities"`
	Error        string   `json:"error,omitempty"`
}

func (r backendsResult) print(t *table) {
	t.row("name", "capabilities", "origin")
	for _, b := range r.Backends {
		capabilities := strings.Join(append([]string{"storage"}, b.Capabilities...), ", ")
		if b.Error != "" {
			capabilities = "does not start"
		}
		t.row(b.Name, capabilities, strings.TrimSuffix(b.Origin+": "+b.Path, ": "))
	}
	for _, b := range r.Backends {
		if b.Error != "" {
			t.row()
			t.row(b.Error)
		}
	}
}

func (a *app) runCheck(ctx context.Context, args []string) error {
	b, err := a.open(ctx, args[0])
	if err != nil {
		return err
	}
	r, failed := checkResult{Backend: b.Name()}, 0
	a.console.Stage("checking")
	for check := range backendtest.Run(ctx, b) {
		r.Checks = append(r.Checks, conformanceResult{check.Name, check.Skipped, message(check.Err), check.String()})
		if check.Err != nil {
			failed++
		}
	}
	r.Passed = failed == 0
	if err := a.finish(ctx, r); err != nil || r.Passed {
		return err
	}
	return fmt.Errorf("backend %s failed %d of %d checks", b.Name(), failed, len(r.Checks))
}

type checkResult struct {
	Backend string              `json:"backend"`
	Passed  bool                `json:"passed"`
	Checks  []conformanceResult `json:"checks"`
}

type conformanceResult struct {
	Name    string `json:"name"`
	Skipped bool   `json:"skipped"`
	Error   string `json:"error,omitempty"`
	line    string
}

func (r checkResult) print(t *table) {
	for _, check := range r.Checks {
		t.row(check.line)
	}
}
