package main

import (
	"context"
	"os"

	"github.com/spf13/cobra"

	"github.com/morsel/morsel/cmd/morsel/internal/bridge"
)

func (a *app) serve() *cobra.Command {
	return &cobra.Command{
		Use:     "serve-python",
		Short:   "Do the work of the Python package, which starts this itself",
		Example: "  morsel serve-python",
		Hidden:  true,
		Args:    arguments(),
		RunE:    a.action(func(ctx context.Context, _ []string) error { return bridge.Serve(ctx, os.Stdin) }),
	}
}
