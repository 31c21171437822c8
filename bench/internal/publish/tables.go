package main

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

var (
	comment = regexp.MustCompile(`<!--(.*?)-->`)
	allCode = regexp.MustCompile("^ `([^`]*)` $")
)

// commented returns the words in the comments of a text.
func commented(text string) (words []string) {
	for _, match := range comment.FindAllStringSubmatch(text, -1) {
		words = append(words, strings.Fields(match[1])...)
	}
	return words
}

// fill returns the page with the results in its tables, and those tables alone
// as a reader sees them.
func fill(page string, all results) (filled, tables string, err error) {
	paragraphs := strings.Split(page, "\n\n")
	for p, paragraph := range paragraphs {
		lines := strings.Split(paragraph, "\n")
		const firstRow = 3 // after the comment, the header and the rule
		if !strings.HasPrefix(paragraph, "<!--") || len(lines) <= firstRow {
			continue
		}
		for i := firstRow; i < len(lines) && lines[i] != ""; i++ {
			lines[i], err = fillRow(lines[i], strings.Split(lines[1], "|"), commented(lines[0]), all)
			if err != nil {
				return "", "", err
			}
		}
		paragraphs[p] = strings.Join(lines, "\n")
		tables += comment.ReplaceAllString(paragraphs[p], "") + "\n"
	}
	return strings.Join(paragraphs, "\n\n"), tables, nil
}

func fillRow(row string, header, words []string, all results) (string, error) {
	cells := strings.Split(row, "|")
	if len(cells) != len(header) {
		return "", fmt.Errorf("the row %q does not fit its header", row)
	}
	words = slices.Concat(words, commented(row))
	for _, cell := range cells {
		match := allCode.FindStringSubmatch(cell)
		if match != nil {
			words = append(words, strings.Split(match[1], "/")...)
		}
	}
	for j, title := range header {
		wanted := slices.Concat(words, commented(title))
		if len(wanted) == len(words) || !all.ran(wanted) {
			continue
		}
		cells[j] = " – "
		found := all.having(wanted...)
		if len(found) == 0 {
			continue
		}
		value, err := found.median()
		if err != nil {
			return "", fmt.Errorf("%q: %w", wanted, err)
		}
		cells[j] = " " + round(value) + " "
	}
	return strings.Join(cells, "|"), nil
}

// round writes a number without an exponent, to the two or three digits that
// a timing can claim.
func round(v float64) string {
	if v == 0 || math.IsInf(v, 0) {
		return fmt.Sprint(v)
	}
	// The offset gives a third digit to numbers that start with a 1.
	decimals := 1 - int(math.Floor(math.Log10(math.Abs(v)/2)))
	return strconv.FormatFloat(v, 'f', max(decimals, 0), 64)
}
