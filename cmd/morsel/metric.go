package main

import "github.com/spf13/cobra"

// addMetricFlags adds the flags that choose the inner products.
func (a *app) addMetricFlags(cmd *cobra.Command) {
	cmd.Flags().Var(filesByDegree(a.source.Weights), "weights", "the inner product of a degree, as weights or a matrix; may be repeated")
}
