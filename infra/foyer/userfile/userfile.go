// Package userfile reads the files of `foyer users import`: the exports of other login
// systems, and CSV and JSON as databases and spreadsheets write them.
package userfile

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/foyer-sso/foyer/shared/base/passwordhash"
	"github.com/foyer-sso/foyer/shared/base/valid"
)

// Options is what a file cannot say for itself.
type Options struct {
	// Encoding, such as windows-1252, is needed only by a file that is in no Unicode one.
	Encoding string
	// Ignore names columns that decide nothing, whatever they look like.
	Ignore []string
	// Verified takes an address as verified if no row of the file says.
	Verified bool
	// Firebase is needed by a Firebase export that has hashes.
	Firebase *passwordhash.Firebase
	// Now decides which bans have run out.
	Now time.Time
}

// File is all that a file holds, in its order.
type File struct {
	// Source names the system whose export this is, or is empty.
	Source string
	// Total counts the entries. Barred counts the good ones that are disabled,
	// and Unverified the others that have a password and no verified address.
	Total, Barred, Unverified int
	// SaysBarred is true if any row has a column that says whether its user may sign in.
	SaysBarred bool
	// Ignored names the columns that mean nothing to Foyer.
	Ignored []string
	// LeftOut counts what the file has and the entries do not, by its description.
	LeftOut map[string]int

	options Options
	rows    rows
	// innocent holds the unknown columns whose names bar nobody.
	innocent map[string]bool
	// saysVerified is true if any row says whether its address is verified.
	saysVerified bool
}

// Read parses a whole file, whose format it tells by its content. An error is
// about the file, so that nothing of it should be imported. The caller closes the File.
func Read(content io.Reader, options Options) (*File, error) {
	text, err := decode(content, options.Encoding)
	if err != nil {
		return nil, err
	}
	f := &File{options: options, LeftOut: map[string]int{}, innocent: map[string]bool{}}
	if err := f.read(&cursor{in: text, line: 1}); err != nil {
		return nil, errors.Join(err, f.Close())
	}
	return f, nil
}

func (f *File) read(c *cursor) (err error) {
	switch start := c.skipAny(" \t\n"); start {
	case 0:
		err = errors.New("the file is empty")
	case '{', '[':
		err = f.readJSON(c)
	default:
		err = f.readCSV(c)
	}
	if c.err != nil && !c.atEnd() {
		return c.err
	}
	if err = cmp.Or(err, f.rows.err); err != nil {
		return err
	}
	if err := f.rows.join(); err != nil {
		return err
	}
	return f.count()
}

func (f *File) count() error {
	mayHavePasswords := false
	for e, err := range f.Entries() {
		if err != nil {
			return err
		}
		f.Total++
		mayHavePasswords = mayHavePasswords || e.Row.PasswordHash != "" || e.Problem != ""
		switch {
		case e.Problem != "":
		case e.Row.Disabled:
			f.Barred++
		case e.Row.PasswordHash != "" && !e.Row.EmailVerified:
			f.Unverified++
		}
	}
	if f.Total == 0 {
		return errors.New("the file has no users")
	}
	if mayHavePasswords {
		return nil
	}
	return f.checkIgnored()
}

func (f *File) ignore(column string) {
	const most = 50
	if column = valid.Clip(column, 60); column != "" && len(f.Ignored) < most && !slices.Contains(f.Ignored, column) {
		f.Ignored = append(f.Ignored, strings.Clone(column))
	}
}

var passwordLike = regexp.MustCompile("pass|pw|hash|credential")

// checkIgnored catches a misnamed column of hashes: nobody could sign in.
func (f *File) checkIgnored() error {
	for _, column := range f.Ignored {
		if passwordLike.MatchString(squeeze(column)) {
			return fmt.Errorf("no user has a password, and the column %q is unknown: rename it password_hash, or name it in --ignore-column", column)
		}
	}
	return nil
}
