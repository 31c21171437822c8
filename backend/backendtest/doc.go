// Package backendtest checks a backend against the contract of package backend.
//
// The checks run small operators, with scalar and with block cells, beside a
// dense model and compare every answer. They make under a thousand calls in all,
// so they suit a backend in another process. A backend's own test is one line:
//
//	func TestConformance(t *testing.T) { backendtest.Test(t, mine.Backend{}) }
//
// [Run] gives the same results to a program that is not a test.
package backendtest
