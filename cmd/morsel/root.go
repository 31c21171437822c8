package main

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"strings"

	"github.com/spf13/cobra"

	"github.com/morsel/morsel/cmd/morsel/internal/input"
)

// The exit codes.
const (
	exitSuccess = iota
	exitFailure
	exitUsage
)

const interrupted = "interrupted"

// version is set by the linker in a release.
var version string

// A usageError is a fault in the command line that a command finds itself.
type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// run carries out a command line and returns its exit code.
func (a *app) run(ctx context.Context, args []string) (code int) {
	defer a.close()
	defer func() {
		if cause := recover(); cause != nil {
			a.console.Say(fmt.Sprintf("internal error: %v\nThis is a bug in Morsel. Please report it with the command and its files.", cause))
			code = exitFailure
		}
	}()
	root := a.root()
	root.SetArgs(append([]string{}, args...))
	cmd, err := root.ExecuteContextC(ctx)
	_, isUsage := errors.AsType[usageError](err)
	switch {
	case err == nil:
		return exitSuccess
	case ctx.Err() != nil:
		a.console.Say(interrupted)
	case isUsage || !a.started || errors.Is(err, input.ErrNoSignal):
		a.console.Say(fmt.Sprintf("%v\nRun '%s --help' for usage.", err, cmd.CommandPath()))
		return exitUsage
	default:
		a.console.Say(err.Error())
	}
	return exitFailure
}

func (a *app) root() *cobra.Command {
	root := &cobra.Command{
		Use:   "morsel",
		Short: "Compress signals on complexes within a bound, and keep their balance",
		Long: `Morsel compresses signals on meshes, networks, images and cellular sheaves by
discrete Morse theory. With --max-error no value changes by more than you allow,
and a flow stays balanced in every cell. Pack does that for a whole OpenFOAM run.
Without --max-error, it drops values and keeps part of the signal exactly.`,
		Example: `  morsel demo
  morsel compress mesh.off --signal flow.csv --max-error 0.1% -o flow.morsel
  morsel reconstruct mesh.off flow.morsel -o back.csv
  morsel pack case --max-error 0.1% -o case.pack
  morsel verify case case.pack
  morsel unpack case.pack -o restored`,
		Version:       versionOf(debug.ReadBuildInfo()),
		SilenceErrors: true,
		SilenceUsage:  true,
		Args:          subcommand,
		RunE: func(cmd *cobra.Command, _ []string) error {
			fmt.Fprintln(a.stderr, cmd.UsageString())
			return usagef("no command was given")
		},
	}
	root.SetOut(a.stdout)
	root.SetErr(a.stderr)
	root.SetFlagErrorFunc(flagError)
	root.AddCommand(
		a.demo(), a.info(), a.compress(), a.reconstruct(), a.hodge(), a.reduce(), a.morsify(),
		a.pack(), a.unpack(), a.mount(), a.repair(), a.verify(), a.report(), a.experiment(), a.generate(), a.backends(), a.bench(), a.serve(),
	)
	for _, cmd := range root.Commands() {
		cmd.Flags().SortFlags = false
	}

	// Left to themselves, these two succeed on a name that they do not know.
	root.InitDefaultHelpCmd()
	root.InitDefaultCompletionCmd()
	for _, cmd := range root.Commands() {
		switch cmd.Name() {
		case "help":
			cmd.Example = "  morsel help compress"
			cmd.Args = func(_ *cobra.Command, args []string) error {
				if topic, rest, _ := root.Find(args); topic.HasSubCommands() {
					return subcommand(topic, rest)
				}
				return nil
			}
		case "completion":
			cmd.Example = "  source <(morsel completion bash)"
			cmd.Args = subcommand
			cmd.RunE = func(*cobra.Command, []string) error { return usagef("name a shell: bash, fish, powershell or zsh") }
		}
	}
	return root
}

// versionOf returns the stamped version, or else the module's.
func versionOf(info *debug.BuildInfo, ok bool) string {
	switch {
	case version != "":
		return version
	case ok && info.Main.Version != "":
		return info.Main.Version
	}
	return "(devel)"
}

// action adapts the body of a command. What fails before it is wrong usage.
func (a *app) action(body func(ctx context.Context, args []string) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		a.started, a.flags = true, cmd.Flags()
		return body(cmd.Context(), args)
	}
}

// arguments accepts the named arguments, of which those in brackets may be left out.
func arguments(names ...string) cobra.PositionalArgs {
	return func(_ *cobra.Command, args []string) error {
		if len(args) > len(names) {
			return fmt.Errorf("unexpected argument %q", args[len(names)])
		}
		if len(args) < len(names) && !strings.HasPrefix(names[len(args)], "[") {
			return fmt.Errorf("the argument %s is missing", names[len(args)])
		}
		for i, arg := range args {
			if arg == "" {
				return fmt.Errorf("the argument %s is empty", strings.Trim(names[i], "[]"))
			}
		}
		return nil
	}
}
