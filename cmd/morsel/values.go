package main

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"
)

// A value is a flag that is checked as it is parsed, so that a bad one is wrong usage.
type value struct {
	kind    string // its placeholder in the help
	initial string // its default in the help
	set     func(text string) error
}

func (v value) Type() string          { return v.kind }
func (v value) String() string        { return v.initial }
func (v value) Set(text string) error { return v.set(text) }

// then returns v with something to do each time that it has been set.
func (v value) then(do func()) value {
	return value{v.kind, v.initial, func(text string) error {
		if err := v.set(text); err != nil {
			return err
		}
		do()
		return nil
	}}
}

// text is a value that is not empty, such as a path.
func text(kind string, dst *string) value {
	return value{kind, *dst, func(text string) error {
		if text == "" {
			return errors.New("it is empty")
		}
		*dst = text
		return nil
	}}
}

// integer is a whole number from least up.
func integer(kind string, dst *int, least int) value {
	v := value{kind: kind, set: func(text string) (err error) {
		*dst, err = parseInteger(text, least)
		return err
	}}
	if *dst != 0 {
		v.initial = strconv.Itoa(*dst)
	}
	return v
}

// parseInteger also takes a number such as 1e6.
func parseInteger(text string, least int) (int, error) {
	v, err := strconv.ParseFloat(text, 64)
	if err != nil || v != math.Trunc(v) || v < float64(least) || math.IsInf(v, 0) {
		return 0, fmt.Errorf("want a whole number from %d up", least)
	}
	return int(min(v, math.MaxInt32)), nil
}

// number is a real number that is valid as the description says.
func number(kind string, dst *float64, description string, valid func(float64) bool) value {
	v := value{kind: kind, set: func(text string) (err error) {
		*dst, err = strconv.ParseFloat(text, 64)
		if err != nil || !valid(*dst) {
			return errors.New("want a number " + description)
		}
		return nil
	}}
	if *dst != 0 {
		v.initial = strconv.FormatFloat(*dst, 'g', -1, 64)
	}
	return v
}

func fraction(kind string, dst *float64) value {
	return number(kind, dst, "above 0 and below 1", func(v float64) bool { return v > 0 && v < 1 })
}

func magnitude(kind string, dst *float64) value {
	return number(kind, dst, "from 0 up", func(v float64) bool { return v >= 0 && !math.IsInf(v, 0) })
}

// portion is a share of a whole, from 0 to most, written as 0.05 or as 5%.
func portion(kind string, dst *float64, most float64, description string) value {
	return value{kind: kind, set: func(text string) error {
		digits, percent := strings.CutSuffix(text, "%")
		v, err := strconv.ParseFloat(strings.TrimSpace(digits), 64)
		if percent {
			v /= 100
		}
		if err != nil || !(v >= 0 && v <= most) {
			return errors.New("want a number " + description + ", or a percentage such as 5%")
		}
		*dst = v
		return nil
	}}
}

// localError is a share below 1, or the word off for zero.
func localError(dst *float64) value {
	share := portion("R", dst, math.Nextafter(1, 0), "from 0 to under 1, the word off")
	return value{kind: share.kind, set: func(text string) error {
		if text == "off" {
			text = "0"
		}
		return share.set(text)
	}}
}

// seed takes a negative number too, as its two's complement.
func seed(dst *uint64) value {
	return value{kind: "N", set: func(text string) (err error) {
		*dst, err = strconv.ParseUint(text, 10, 64)
		if err == nil {
			return nil
		}
		signed, err := strconv.ParseInt(text, 10, 64)
		if err != nil {
			return errors.New("want a whole number of at most 64 bits")
		}
		*dst = uint64(signed)
		return nil
	}}
}

func duration(dst *time.Duration) value {
	return value{"DURATION", dst.String(), func(text string) (err error) {
		*dst, err = time.ParseDuration(text)
		if err != nil || *dst <= 0 {
			return errors.New("want a time such as 500ms, 30s or 2m")
		}
		return nil
	}}
}

// byteSize is a size such as 512MB or 1.5GiB. K, M, G and T alone are powers of 1024.
func byteSize(dst *int64) value {
	return value{kind: "SIZE", set: func(text string) error {
		digits := strings.TrimRight(strings.ToUpper(text), "KMGTIB ")
		unit := strings.TrimSpace(strings.ToUpper(text)[len(digits):])
		v, err := strconv.ParseFloat(digits, 64)
		scale := map[string]float64{"": 1, "B": 1}
		for i, prefix := range []string{"K", "M", "G", "T"} {
			binary := math.Ldexp(1, 10*(i+1))
			scale[prefix], scale[prefix+"IB"], scale[prefix+"B"] = binary, binary, math.Pow10(3*(i+1))
		}
		v *= scale[unit]
		if err != nil || !(v >= 1 && v < 1<<62) {
			return errors.New("want a size such as 512MB or 2GiB")
		}
		*dst = int64(v)
		return nil
	}}
}

// filesByDegree is a flag that may be given once for each degree.
func filesByDegree(dst map[int]string) value {
	return value{kind: "DEGREE=FILE", set: func(text string) error {
		degree, path, _ := strings.Cut(text, "=")
		n, err := parseInteger(degree, 0)
		if err != nil || path == "" {
			return errors.New("want DEGREE=FILE, such as 1=edges.csv")
		}
		if _, ok := dst[n]; ok {
			return fmt.Errorf("degree %d has a file already", n)
		}
		dst[n] = path
		return nil
	}}
}

// addChoice adds a flag that takes one of the names, and completes to them.
func addChoice(cmd *cobra.Command, name, initial string, names []string, usage string, set func(i int)) {
	cmd.Flags().Var(value{"NAME", initial, func(text string) error {
		i := slices.Index(names, text)
		if i < 0 {
			return notAmong(text, names)
		}
		set(i)
		return nil
	}}, name, usage+": "+strings.Join(names, ", "))
	complete(cmd, name, func() []string { return names })
}

// complete gives the shell the values of a flag.
func complete(cmd *cobra.Command, name string, names func() []string) {
	must(cmd.RegisterFlagCompletionFunc(name, func(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
		return names(), cobra.ShellCompDirectiveNoFileComp
	}))
}

// must is for the errors that only a misspelled flag in this program can cause.
func must(err error) {
	if err != nil {
		panic(err)
	}
}
