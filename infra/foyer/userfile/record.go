package userfile

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/foyer-sso/foyer/shared/base/jsonbody"
	"github.com/foyer-sso/foyer/shared/base/passwordhash"
	"github.com/foyer-sso/foyer/shared/base/valid"
	"github.com/foyer-sso/foyer/shared/manage/userimport"
)

// The columns, by their documented names.
const (
	email         = "email"
	name          = "name"
	firstName     = "first_name"
	lastName      = "last_name"
	externalID    = "external_id"
	passwordHash  = "password_hash"
	emailVerified = "email_verified"
	disabled      = "disabled"
	active        = "active"
	status        = "status"
	deletedAt     = "deleted_at"
	organization  = "organization"
	role          = "role"
)

// The columns that only some exports have. A source turns them into those above.
const (
	userID      = "user_id"
	rowID       = "id"
	username    = "username"
	salt        = "salt"
	confirmedAt = "email_confirmed_at"
	bannedUntil = "banned_until"
	anonymous   = "is_anonymous"
	nextStatus  = "transitioningToStatus"
)

// columnOf returns the column that a heading or a JSON key stands for, or "".
func columnOf(heading string) string {
	switch squeeze(heading) {
	case "email", "emailaddress", "mail", "primaryemail", "primaryemailaddress":
		return email
	case "name", "fullname", "displayname":
		return name
	case "firstname", "givenname":
		return firstName
	case "lastname", "familyname", "surname":
		return lastName
	case "externalid":
		return externalID
	case "userid":
		return userID
	case "passwordhash", "password", "hashedpassword", "encryptedpassword", "passworddigest":
		return passwordHash
	case "emailverified", "isemailverified":
		return emailVerified
	case "disabled", "isdisabled", "blocked", "isblocked", "banned", "suspended", "deleted", "isdeleted":
		return disabled
	case "active", "isactive", "enabled", "isenabled":
		return active
	case "emailconfirmedat", "emailverifiedat":
		return confirmedAt
	case "banneduntil":
		return bannedUntil
	case "status":
		return status
	case "deletedat", "disabledat", "deactivatedat":
		return deletedAt
	case "organization", "organisation", "organizationid", "organizationnumber", "customernumber":
		return organization
	case "role":
		return role
	}
	return ""
}

// squeeze leaves only the letters and digits, in lower case.
func squeeze(text string) string {
	return strings.Map(func(c rune) rune {
		if unicode.IsLetter(c) || unicode.IsDigit(c) {
			return unicode.ToLower(c)
		}
		return -1
	}, text)
}

// trim also removes the invisible characters that come with text copied from a page.
func trim(text string) string {
	return strings.TrimFunc(text, func(c rune) bool { return unicode.IsSpace(c) || c == '\u200b' || c == '\ufeff' })
}

var rounded = regexp.MustCompile(`^\d([.,]\d{1,14})?E\+\d\d$`)

// record is one row's values by column.
type record map[string]string

func (r record) get(column string) string {
	v := trim(r[column])
	if v == "NULL" || v == null || v == `\N` { // As database clients write no value.
		return ""
	}
	return v
}

func (r record) has(columns ...string) bool {
	return slices.ContainsFunc(columns, func(column string) bool {
		_, found := r[column]
		return found
	})
}

// maxText is far more than Foyer would store of a row. With it, a batch always fits in a request.
const maxText = 5000

// row has the address even when it fails, if that much could be read.
func (r record) row(now time.Time) (row userimport.Row, err error) {
	if row.Email, err = valid.Email(email, r.get(email)); err != nil {
		return row, err
	}
	if strings.HasSuffix(row.Email, "'") {
		return row, fmt.Errorf(`%s is in single quotation marks: remove them, or use "`, email)
	}
	row.Name, row.GivenName, row.FamilyName, row.ExternalID = r.get(name), r.get(firstName), r.get(lastName), cmp.Or(r.get(externalID), r.get(userID))
	if len(row.Name+row.GivenName+row.FamilyName+row.ExternalID+r.get(organization)+r.get(role)) > maxText {
		return row, fmt.Errorf("has a name or an id of more than %d characters", valid.MaxName)
	}
	if rounded.MatchString(row.ExternalID) {
		return row, fmt.Errorf("%s has been rounded by a spreadsheet to %s: export the file again, with that column as text", externalID, row.ExternalID)
	}
	// It is checked here as well, so that a password in plain text never leaves this machine.
	// A leading "!" is how Django marks a user who has no password.
	if hash := r.get(passwordHash); hash != "" && hash[0] != '!' {
		if row.PasswordHash, err = passwordhash.CheckHash(passwordHash, hash); err != nil {
			return row, err
		}
	}
	if row.EmailVerified, err = r.verified(); err != nil {
		return row, err
	}
	if row.Disabled, err = r.disabled(now); err != nil {
		return row, err
	}
	if r.get(organization) != "" {
		row.Memberships = []userimport.Membership{{Organization: jsonbody.Ref(r.get(organization)), Role: r.get(role)}}
	} else if r.get(role) != "" {
		return row, fmt.Errorf("%s needs an %s: a user has a role only in one", role, organization)
	}
	return row, nil
}

func (r record) verified() (bool, error) {
	return r.flag(emailVerified, year.MatchString(r.date(confirmedAt)) || shortDate.MatchString(r.date(confirmedAt)))
}

// date is empty for the dates that stand for none in MySQL and Go.
func (r record) date(column string) string {
	when := r.get(column)
	if strings.Trim(when, "0-: ") == "" || strings.HasPrefix(when, "0001-01-01") {
		return ""
	}
	return when
}

// disabled is true if any of the columns says so.
func (r record) disabled(now time.Time) (bool, error) {
	off, errOff := r.flag(disabled, false)
	on, errOn := r.flag(active, true)
	banned, errBan := r.banned(now)
	if err := cmp.Or(errOff, errOn, errBan); err != nil {
		return false, err
	}
	switch v := r.get(status); strings.ToLower(v) {
	case "", "active", "enabled":
		return off || !on || banned || r.date(deletedAt) != "", nil
	default:
		if barring.MatchString(squeeze(v)) {
			return true, nil
		}
		return false, fmt.Errorf("%s must be active or disabled%s", status, not(v))
	}
}

var (
	year      = regexp.MustCompile(`\b[1-9]\d{3}\b`)
	shortDate = regexp.MustCompile(`^\d\d?[./-]\d\d?[./-]\d\d\b`)
)

// banned reads the end of a ban. A spreadsheet may have swapped its day and month, so then only the year counts.
func (r record) banned(now time.Time) (bool, error) {
	until := r.date(bannedUntil)
	if until == "" || until == "infinity" {
		return until != "", nil
	}
	for _, layout := range []string{time.RFC3339, "2006-01-02 15:04:05Z07", "2006-01-02 15:04:05Z07:00", time.DateTime} {
		if end, err := time.Parse(layout, until); err == nil {
			return end.After(now), nil
		}
	}
	if day, err := time.Parse(time.DateOnly, until); err == nil {
		return day.AddDate(0, 0, 1).After(now), nil
	}
	if in, err := strconv.Atoi(year.FindString(until)); err == nil && in != now.Year() && strings.ContainsAny(until, "/-. ") {
		return in > now.Year(), nil
	}
	return false, fmt.Errorf("%s must be a date such as 2030-01-31 12:00:00%s", bannedUntil, not(until))
}

func (r record) flag(column string, absent bool) (bool, error) {
	switch v := r.get(column); strings.ToLower(v) {
	case "":
		return absent, nil
	case "true", "t", "yes", "y", "1", "1.0", "vero", "wahr", "vrai", "verdadero": // A spreadsheet writes these in its own language.
		return true, nil
	case "false", "f", "no", "n", "0", "0.0", "falso", "falsch", "faux":
		return false, nil
	default:
		return false, fmt.Errorf("%s must be true or false%s", column, not(v))
	}
}

// not quotes a wrong value only if it is too short to be a hash that slipped into the next column.
func not(value string) string {
	if len(value) > 20 {
		return ""
	}
	return fmt.Sprintf(", not %q", value)
}
