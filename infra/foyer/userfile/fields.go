package userfile

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/foyer-sso/foyer/shared/base/valid"
	"github.com/foyer-sso/foyer/shared/manage/userimport"
)

// field is one value of a row, under the name that the file gives it.
type field struct {
	name, value string
	// nested marks a list or an object, whose contents are further fields.
	nested bool
}

// null is JSON's. It shows that the file has the column, and never contradicts a value.
const null = "null"

// addFields takes one row of any format. An error is about the whole file.
func (f *File) addFields(line int, fields []field) error {
	return f.addFrom(line, recognise(fields), fields, nil)
}

// addFrom is addFields for a known source. problem is what has already been found wrong with the row.
func (f *File) addFrom(line int, from *source, fields []field, problem error) error {
	if from.name != "" {
		f.Source = from.name
	}
	r := record{}
	for _, v := range withEmbedded(fields) {
		column := f.columnOf(from, v.name)
		have, twice := r[column]
		switch {
		case v.value == null && (column == "" || twice):
		case column == "":
			if err := f.passOver(line, from, v); err != nil {
				return err
			}
		case v.nested:
			problem = fmt.Errorf("%s must be a single value, and not a list or an object", column)
		case twice && have != v.value && have != null:
			problem = fmt.Errorf("gives %s twice, with different values", column)
		default:
			r[column] = v.value
		}
	}
	f.SaysBarred = f.SaysBarred || r.has(disabled, active, status, deletedAt, bannedUntil)
	switch err := from.translate(f, r, fields); {
	case errors.Is(err, errNobody):
		return nil
	case errors.Is(err, errNoFirebaseConfig):
		return err
	case err != nil:
		problem = err
	}
	f.saysVerified = f.saysVerified || r.has(emailVerified, confirmedAt)
	row, err := r.row(f.options.Now)
	entry := Entry{Line: line, Row: row}
	if err = cmp.Or(problem, err); err != nil {
		entry.Row, entry.Problem = userimport.Row{Email: row.Email}, err.Error()
	}
	f.rows.add(storedRow{Entry: entry})
	return nil
}

// withEmbedded also lists what is inside a value that is itself a JSON object, as metadata is in a CSV file.
func withEmbedded(fields []field) []field {
	for _, v := range fields {
		if strings.HasPrefix(v.value, "{") && columnOf(v.name) == "" && json.Valid([]byte(v.value)) {
			fields = append(fields, flatten(v.name+".", inner([]byte(v.value)))...)
		}
	}
	return fields
}

func (f *File) columnOf(from *source, heading string) string {
	if f.toldToIgnore(heading) {
		return ""
	}
	return from.columnOf(heading)
}

func (f *File) toldToIgnore(heading string) bool {
	return slices.ContainsFunc(f.options.Ignore, func(name string) bool {
		return squeeze(name) == squeeze(heading) || strings.HasPrefix(heading, name+".")
	})
}

var (
	// barring matches the statuses that keep a user out in any system.
	barring = regexp.MustCompile(`^(disabled|inactive|blocked|suspended|deactivated|deprovisioned|banned|barred|locked|lockedout|deleted|archived|terminated|revoked|frozen)$`)
	// mayBar matches a name, written as words, that could say whether a user may sign in.
	mayBar = regexp.MustCompile(`disabl|suspen|deactiv|inactiv|deprovision|terminat|revok|delet|archiv|frozen|blocked|locked|lockout|banned|blacklist|denylist|` +
		`status|enabled|expir|offboard|\b(ban|block|lock|barred|active|activated|approved|allowed|denied|closed|removed|discarded|restricted|` +
		`(can|allow|no) (log|sign) ?in|valid (until|to)|(account|user) state)\b`)
	// aboutOtherThings matches the names that have such a word and say something else, as mfa_enabled and last_active do.
	aboutOtherThings = regexp.MustCompile(`\b(mfa|2fa|t?otp|factor|token|password|last|marital|newsletter|marketing|notifications?)\b`)
	wordStart        = regexp.MustCompile(`([a-z])([A-Z])`)
	punctuation      = regexp.MustCompile(`[^a-z0-9]+`)
)

// passOver notes a column that is not understood, and stops the import if it might keep a user out.
func (f *File) passOver(line int, from *source, v field) error {
	if f.toldToIgnore(v.name) || from.harmless != nil && from.harmless.MatchString(squeeze(v.name)) {
		return nil
	}
	if f.suspect(v.name) || len(v.value) < 20 && barring.MatchString(squeeze(v.value)) {
		column := valid.Clip(strings.TrimSuffix(v.name, "."), 60)
		return fmt.Errorf("line %d: the column %q may say that a user is barred, and is not understood: "+
			"turn it into a column named disabled, with true or false, or if it bars nobody add --ignore-column %q", line, column, column)
	}
	top, _, _ := strings.Cut(v.name, ".")
	f.ignore(top)
	return nil
}

// suspect remembers its answers, because every row brings the same names.
func (f *File) suspect(heading string) bool {
	const mostRemembered = 1000
	if f.innocent[heading] {
		return false
	}
	words := punctuation.ReplaceAllString(strings.ToLower(wordStart.ReplaceAllString(heading, "$1 $2")), " ")
	if mayBar.MatchString(words) && !aboutOtherThings.MatchString(words) {
		return true
	}
	if len(f.innocent) < mostRemembered && len(heading) < 200 {
		f.innocent[heading] = true
	}
	return false
}
