package userfile

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/foyer-sso/foyer/shared/base/passwordhash"
)

var errNoFirebaseConfig = errors.New("the hashes of Firebase need its project's parameters: copy them from the console " +
	"(Authentication, Users, Password hash parameters) into a file, and name that in --firebase-hash-config")

var configLine = regexp.MustCompile(`(\w+)"?\s*:\s*"?([\w+/=-]+)`)

// ReadFirebaseConfig reads a project's hash parameters, as its console shows them or as its API returns them.
func ReadFirebaseConfig(content io.Reader) (*passwordhash.Firebase, error) {
	text, err := decode(content, "")
	if err != nil {
		return nil, err
	}
	all, err := io.ReadAll(io.LimitReader(text, 1<<20))
	if err != nil {
		return nil, err
	}
	var config passwordhash.Firebase
	for _, found := range configLine.FindAllStringSubmatch(string(all), -1) {
		number, _ := strconv.Atoi(found[2]) // A zero is refused below.
		switch strings.TrimPrefix(squeeze(found[1]), "base64") {
		case "signerkey":
			config.SignerKey = found[2]
		case "saltseparator":
			config.SaltSeparator = found[2]
		case "rounds":
			config.Rounds = number
		case "memcost", "memorycost":
			config.MemoryCost = number
		}
	}
	// The key stands in for a hash, which has its length.
	if _, err := passwordhash.CheckHash("", config.Encode("AAAA", config.SignerKey)); err != nil || config.SaltSeparator == "" {
		return nil, errors.New("it must have base64_signer_key, base64_salt_separator, rounds and mem_cost, as Firebase's console shows them")
	}
	return &config, nil
}

func (f *File) finishFirebase(r record, fields []field) error {
	gives := func(prefix string) bool {
		return slices.ContainsFunc(fields, func(v field) bool { return strings.HasPrefix(v.name, prefix) && trim(v.value) != "" })
	}
	if r.get(email) == "" && r.get(passwordHash) == "" && !gives("phoneNumber") && !gives("providerUserInfo") {
		return f.nobody("anonymous users")
	}
	if gives("mfaInfo") {
		f.LeftOut[secondFactors]++
	}
	switch {
	case r.get(passwordHash) == "":
	case r.get(passwordHash) == "UkVEQUNURUQ=":
		return errors.New("the hash says REDACTED: export again, as someone who may read the project's hash parameters")
	case f.options.Firebase == nil:
		return errNoFirebaseConfig
	default:
		r[passwordHash] = f.options.Firebase.Encode(r.get(salt), r.get(passwordHash))
	}
	return nil
}

// The CSV of firebase auth:export has no header. These are places in its rows.
const (
	firebaseProviders = 7
	firebaseCreatedAt = 23
	firebaseDisabled  = 26
	firebaseClaims    = 27
	// Newer versions of the tool write six more providers after the claims.
	firebaseWidth = 52
)

func firebaseHeadings() []string {
	return slices.Concat(
		[]string{"localId", "email", "emailVerified", "passwordHash", "salt", "displayName", "photoUrl"},
		slices.Repeat([]string{"providerUserInfo"}, firebaseCreatedAt-firebaseProviders),
		[]string{"createdAt", "lastSignedInAt", "phoneNumber", "disabled", "customAttributes"},
		slices.Repeat([]string{"providerUserInfo"}, firebaseWidth-firebaseClaims-1),
	)
}

var milliseconds = regexp.MustCompile(`^\d[\d.,]*(E\+\d+)?$`)

func isFirebaseRow(cells []string) bool {
	if len(cells) <= firebaseCreatedAt {
		return false
	}
	_, err := record{emailVerified: cells[2]}.flag(emailVerified, false)
	return err == nil && cells[2] != "" && (cells[1] == "" || strings.Contains(cells[1], "@")) && milliseconds.MatchString(trim(cells[firebaseCreatedAt]))
}

var timestamp = regexp.MustCompile(`^1\d{12}$`)

// isWhole reports whether the place of "disabled" is certain. A photo's URL is never quoted, so commas
// in it move the later values. The time of creation then shows up further on.
func isWhole(cells []string) bool {
	return len(cells) > firebaseDisabled && isFirebaseRow(cells) && !slices.ContainsFunc(cells[firebaseDisabled:], timestamp.MatchString)
}

// nextFirebaseRow returns the cells of the row that the cursor is at, and its length. It takes nothing.
// Older versions of the tool leave the JSON of the custom claims unquoted, and the quotation marks in a name undoubled.
func nextFirebaseRow(c *cursor, separator rune) (cells []string, length int) {
	line := string(c.restOfLine())
	before, claims, bare := strings.Cut(line, string(separator)+`{"`)
	if cells = splitLine(before, separator); bare {
		cells = append(cells, `{"`+strings.TrimRight(claims, string(separator)))
	}
	if len(cells) > firebaseDisabled {
		return cells, len(line)
	}
	// A name may hold line breaks. Its user chose it, so its later lines must never pass for rows.
	whole := newReader(bytes.NewReader(c.window()), separator)
	// After an error these are the cells before it, which may be all but the claims.
	if all, _ := whole.Read(); int(whole.InputOffset()) > len(line)+1 {
		return all, int(whole.InputOffset())
	}
	return cells, len(line)
}

func (f *File) readFirebaseCSV(c *cursor, separator rune, spoiledAbove []int) error {
	const spoiled = "does not have Firebase's columns: it is cut short, or a value holds the separator. Export the users as JSON"
	for _, line := range spoiledAbove {
		f.rows.reject(line, spoiled)
	}
	headings := firebaseHeadings()
	for c.skipAny("\n") != 0 {
		line, first := c.line, len(c.restOfLine())
		cells, length := nextFirebaseRow(c, separator)
		c.skip(length)
		var err error
		switch {
		case isWhole(cells):
			err = f.addFrom(line, firebase, named(headings, cells), nil)
		case length > first && !isFirebaseRow(cells): // There is no telling where the next row starts.
			err = fmt.Errorf("line %d opens a quotation mark and does not close it: export the users as JSON", line)
		case trim(strings.Join(cells, "")) != "":
			f.rows.reject(line, spoiled)
		}
		if err = cmp.Or(err, f.rows.err); err != nil {
			return err
		}
	}
	return nil
}
