package userfile

import (
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
)

// maxTitleLines is how far down the header may be, below a report's title or Excel's "sep=" line.
const maxTitleLines = 20

const separators = ",;\t|"

func isSeparator(c rune) bool { return strings.ContainsRune(separators, c) }

func newReader(text io.Reader, separator rune) *csv.Reader {
	r := csv.NewReader(text)
	r.Comma, r.FieldsPerRecord, r.TrimLeadingSpace = separator, -1, separator != '\t'
	return r
}

// splitLine reads one line by itself, and takes a stray quotation mark as text.
func splitLine(line string, separator rune) []string {
	r := newReader(strings.NewReader(line), separator)
	r.LazyQuotes = true
	cells, _ := r.Read() // An empty line has none.
	return cells
}

// table is a CSV file below its header.
type table struct {
	*csv.Reader
	text     *cursor
	headings []string
	// above is the number of lines before the first row.
	above int
}

func (f *File) readCSV(c *cursor) error {
	var addressed []int // The lines passed over that may be users.
	for c.line <= maxTitleLines && len(c.window()) > 0 {
		first := string(c.restOfLine())
		for _, separator := range separators {
			if cells := splitLine(first, separator); isHeader(cells) {
				c.skip(len(first))
				return f.readRows(table{Reader: newReader(c, separator), text: c, headings: cells, above: c.line - 1})
			}
			if cells, _ := nextFirebaseRow(c, separator); isFirebaseRow(cells) {
				return f.readFirebaseCSV(c, separator, addressed)
			}
		}
		if strings.Contains(first, "@") {
			addressed = append(addressed, c.line)
		}
		c.skip(len(first))
		c.skipAny("\n")
	}
	return errors.New("the file has no header row with a column named email: add one, such as email,name,password_hash")
}

func isHeader(cells []string) bool {
	if slices.ContainsFunc(cells, func(cell string) bool { return strings.Contains(cell, "@") }) {
		return false
	}
	from := recognise(named(cells, nil))
	return slices.ContainsFunc(cells, func(cell string) bool {
		column := from.columnOf(cell)
		return column == email || column == username
	})
}

// named pairs each heading with its cell, if there is one.
func named(headings, cells []string) []field {
	fields := make([]field, len(headings))
	for i, heading := range headings {
		if fields[i].name = trim(heading); i < len(cells) {
			fields[i].value = cells[i]
		}
	}
	return fields
}

func (f *File) checkHeader(t table) error {
	from, columns := recognise(named(t.headings, nil)), make([]string, len(t.headings))
	for i, heading := range t.headings {
		column := f.columnOf(from, heading)
		if same := slices.Index(columns, column); column != "" && same >= 0 {
			return fmt.Errorf("line %d: the columns %q and %q both mean %s: remove one", t.above+1, t.headings[same], heading, column)
		}
		columns[i] = column
	}
	return nil
}

func (f *File) readRows(t table) error {
	for trim(t.headings[len(t.headings)-1]) == "" {
		t.headings = t.headings[:len(t.headings)-1]
	}
	err := f.checkHeader(t)
	for err == nil {
		t.text.taken = 0
		cells, readErr := t.Read()
		bad, _ := errors.AsType[*csv.ParseError](readErr)
		switch {
		case errors.Is(readErr, io.EOF):
			return nil
		case bad != nil && bad.Line > bad.StartLine:
			// There is no telling where the next row starts.
			return fmt.Errorf("line %d opens a quotation mark and does not close it", t.above+bad.StartLine)
		case bad != nil:
			f.rows.reject(t.above+bad.Line, `has a stray quotation mark: quote the whole value, and write each " in it as ""`)
		case readErr != nil:
			return readErr
		default:
			line, _ := t.FieldPos(0)
			err = f.addCells(t, t.above+line, cells)
		}
		err = cmp.Or(err, f.rows.err)
	}
	return err
}

func (f *File) addCells(t table, line int, cells []string) error {
	filled, width := func(cell string) bool { return trim(cell) != "" }, len(t.headings)
	switch {
	case !slices.ContainsFunc(cells, filled):
	case isHeader(cells): // Skip a repeated header, which is left where two files were joined.
		same := func(a, b string) bool {
			return squeeze(a) == squeeze(b) || columnOf(a) != "" && columnOf(a) == columnOf(b)
		}
		if !slices.EqualFunc(cells[:min(len(cells), width)], t.headings, same) {
			return fmt.Errorf("line %d is a second header, with other columns: import each file by itself", line)
		}
	case len(cells) > width && slices.ContainsFunc(cells[width:], filled):
		f.rows.reject(line, "has %d values and the header has %d: put quotation marks around a value that holds the separator, as an argon2 hash does",
			len(cells), width)
	case len(cells) < width:
		// The values that are missing might have said that the user is disabled.
		f.rows.reject(line, "has only %d of the header's %d values: it is cut short, or is not a user", len(cells), width)
	default:
		return f.addFields(line, withoutApostrophes(named(t.headings, cells)))
	}
	return nil
}

// withoutApostrophes undoes Auth0's guard against formulas: an apostrophe before every text.
// Only the address or the id shows that the guard is there, since a name may start with one.
func withoutApostrophes(fields []field) []field {
	if slices.ContainsFunc(fields, func(f field) bool {
		value, guarded := strings.CutPrefix(trim(f.value), "'")
		return guarded && (columnOf(f.name) == email || auth0ID.MatchString(value))
	}) {
		for i := range fields {
			fields[i].value = strings.TrimPrefix(trim(fields[i].value), "'")
		}
	}
	return fields
}
