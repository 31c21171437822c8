package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// suggest returns a question about the names that are close to a mistyped one,
// to follow an error, or nothing if none is.
func suggest(typed string, names []string) string {
	const mostEdits = 2
	lower := strings.ToLower(typed)
	for edits := 1; edits <= mostEdits && typed != ""; edits++ {
		near := slices.DeleteFunc(slices.Clone(names), func(name string) bool {
			name = strings.ToLower(name)
			return levenshtein.ComputeDistance(lower, name) > edits && !strings.HasPrefix(name, lower)
		})
		if len(near) > 0 {
			return "\nDid you mean " + strings.Join(near, " or ") + "?"
		}
	}
	return ""
}

// notAmong returns the error for a name that is not one of those given.
func notAmong(typed string, names []string) error {
	return fmt.Errorf("choose among %s%s", strings.Join(names, ", "), suggest(typed, names))
}

// subcommand refuses arguments where only a command may follow.
func subcommand(cmd *cobra.Command, args []string) error {
	if len(args) == 0 {
		return nil
	}
	var names []string
	for _, sub := range cmd.Commands() {
		if !sub.Hidden {
			names = append(names, sub.Name())
		}
	}
	return fmt.Errorf("unknown command %q%s", args[0], suggest(args[0], names))
}

// flagError adds a suggestion to the error for an unknown flag. After a mistyped
// command every flag is unknown, and the command is the thing to name.
func flagError(cmd *cobra.Command, err error) error {
	unknown, ok := errors.AsType[*pflag.NotExistError](err)
	if !ok {
		return err
	}
	args := cmd.Flags().Args()
	if cmd.HasSubCommands() && len(args) > 0 {
		return subcommand(cmd, args)
	}
	var names []string
	cmd.Flags().VisitAll(func(f *pflag.Flag) { names = append(names, "--"+f.Name) })
	if unknown.GetSpecifiedShortnames() != "" {
		return fmt.Errorf("%w%s", err, suggest("--"+unknown.GetSpecifiedShortnames(), names))
	}
	return fmt.Errorf("%w%s", err, suggest("--"+unknown.GetSpecifiedName(), names))
}
