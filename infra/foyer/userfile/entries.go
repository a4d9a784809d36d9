package userfile

import (
	"cmp"
	"errors"
	"fmt"
	"hash/maphash"
	"iter"
	"slices"

	"github.com/foyer-sso/foyer/infra/foyer/spool"
	"github.com/foyer-sso/foyer/shared/manage/userimport"
)

// MaxRows bounds the memory that a file takes. Its rows wait on disk, and each needs 24 bytes of index.
const MaxRows = 2_000_000

// Entry is one user of a file, or one row that could not be read.
type Entry struct {
	// Line is where the row starts, counted from 1.
	Line int
	Row  userimport.Row
	// Problem is empty for a good row. It never quotes a password or a hash.
	Problem string `json:",omitempty"`
}

type storedRow struct {
	Entry
	// Absorbed marks a row that only adds to another of the same address.
	Absorbed bool `json:",omitempty"`
	// Proof marks a record of django-allauth, which says that the user with that id has verified the address.
	Proof bool `json:",omitempty"`
}

// rows are all that a file holds, until it has been checked to its end.
type rows struct {
	list      spool.List[storedRow]
	addresses []addressed
	// err is the first failure to store one.
	err error
}

// addressed finds the rows that may have the same address, without holding the address.
type addressed struct{ hash, row uint32 }

var addressSeed = maphash.MakeSeed()

func (r *rows) add(row storedRow) {
	if r.err == nil && r.list.Len() >= MaxRows {
		r.err = fmt.Errorf("the file has more than %d rows: split it", MaxRows)
	}
	if r.err != nil {
		return
	}
	if row.Row.Email != "" {
		r.addresses = append(r.addresses, addressed{uint32(maphash.String(addressSeed, row.Row.Email)), uint32(r.list.Len())}) //nolint:gosec // Part of the hash will do, and MaxRows fits.
	}
	r.err = r.list.Add(row)
}

func (r *rows) reject(line int, format string, args ...any) {
	r.add(storedRow{Entry: Entry{Line: line, Problem: fmt.Sprintf(format, args...)}})
}

// join makes one user of the rows that have one address.
func (r *rows) join() error {
	rest := r.addresses
	r.addresses = nil
	slices.SortFunc(rest, func(a, b addressed) int { return cmp.Or(cmp.Compare(a.hash, b.hash), cmp.Compare(a.row, b.row)) })
	for len(rest) > 0 {
		alike := 1
		for alike < len(rest) && rest[alike].hash == rest[0].hash {
			alike++
		}
		if alike > 1 {
			if err := r.joinAlike(rest[:alike]); err != nil {
				return err
			}
		}
		rest = rest[alike:]
	}
	return nil
}

// joined is what has been gathered about one address.
type joined struct {
	first *Entry
	at    int
	// provedBy is the id of the user who has verified it.
	provedBy string
}

func (r *rows) joinAlike(alike []addressed) error {
	byEmail := map[string]joined{} // Two addresses can have one hash.
	for _, a := range alike {
		next, err := r.list.Get(int(a.row))
		if err != nil {
			return err
		}
		user := byEmail[next.Row.Email]
		switch {
		case next.Proof:
			user.provedBy = next.Row.ExternalID
		case user.first == nil:
			user.first, user.at = &next.Entry, int(a.row)
		default:
			next.Absorbed = absorb(user.first, &next.Entry)
			if err := r.list.Set(int(a.row), next); err != nil {
				return err
			}
		}
		byEmail[next.Row.Email] = user
	}
	for _, user := range byEmail {
		if user.first == nil {
			continue
		}
		if user.provedBy != "" && user.provedBy == user.first.Row.ExternalID {
			user.first.Row.EmailVerified = true
		}
		if err := r.list.Set(user.at, storedRow{Entry: *user.first}); err != nil {
			return err
		}
	}
	return nil
}

// absorb takes a user's further row as further memberships. If it cannot, both rows get a problem.
func absorb(first, next *Entry) bool {
	if next.Problem == "" && first.Problem == "" {
		err := merge(&first.Row, next.Row)
		if err == nil {
			return true
		}
		next.Problem = fmt.Sprintf("has the address of line %d, but %v", first.Line, err)
	}
	// The row that cannot be read may be the one that bars the user.
	const waits = "is held back, because line %d is the same user and has a problem"
	if first.Problem == "" {
		first.Problem = fmt.Sprintf(waits, next.Line)
	} else if next.Problem == "" {
		next.Problem = fmt.Sprintf(waits, first.Line)
	}
	return false
}

func merge(first *userimport.Row, next userimport.Row) error {
	switch {
	case next.PasswordHash != first.PasswordHash:
		return errors.New("another password hash")
	case next.Name != first.Name || next.GivenName != first.GivenName || next.FamilyName != first.FamilyName:
		return errors.New("another name")
	case next.ExternalID != first.ExternalID:
		return errors.New("another external id")
	case next.Disabled != first.Disabled || next.EmailVerified != first.EmailVerified:
		return errors.New("another status")
	}
	for _, m := range next.Memberships {
		i := slices.IndexFunc(first.Memberships, func(have userimport.Membership) bool { return have.Organization == m.Organization })
		if i < 0 {
			first.Memberships = append(first.Memberships, m)
		} else if first.Memberships[i].Role != m.Role {
			return errors.New("another role in the same organization")
		}
	}
	return nil
}

// Entries returns the users, and the rows that could not be read, in the file's order. An error ends it.
func (f *File) Entries() iter.Seq2[Entry, error] {
	return func(yield func(Entry, error) bool) {
		for i := range f.rows.list.Len() {
			row, err := f.rows.list.Get(i)
			if row.Absorbed || row.Proof {
				continue
			}
			// Many systems leave the field out where it is false. So a file says nothing only if no row does.
			row.Row.EmailVerified = row.Row.EmailVerified || f.options.Verified && !f.saysVerified
			if !yield(row.Entry, err) || err != nil {
				return
			}
		}
	}
}

// Close removes the temporary file that holds the entries.
func (f *File) Close() error { return f.rows.list.Close() }
