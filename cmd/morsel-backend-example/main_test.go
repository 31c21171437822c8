package main

import (
	"testing"

	"github.com/morsel/morsel/backend/backendtest"
)

// TestConformance runs in one process, where a debugger can follow it.
// "morsel backends check example" runs the same checks on the built plugin.
func TestConformance(t *testing.T) { backendtest.Test(t, example{}) }
