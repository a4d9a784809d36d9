package userimport

import (
	"context"
	"errors"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/passwordhash"
	"github.com/foyer-sso/foyer/shared/base/valid"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/directory/apikey"
	"github.com/foyer-sso/foyer/shared/directory/domain"
	"github.com/foyer-sso/foyer/shared/manage"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/storage/table"
)

const (
	// MaxBatch is the most users in one Batch.
	MaxBatch = 100
	// maxMemberships keeps each user within one transaction.
	maxMemberships = 40
	// together is how many new users share a transaction, which costs far less than one each.
	together = 5
	// A partition takes only so many writes a second. A sharded tenant's import fills one with addresses, and any other's fills
	// the one that its logins write their events to.
	workers, shardedWorkers = 2, 5
)

// Batch is one request's worth of users.
type Batch struct {
	Users  []Row `json:"users" maxItems:"100"`
	DryRun bool  `json:"dryRun,omitempty" doc:"Check everything and store nothing."`
	// Complete is off by default, so that a caller who does not know of it never changes a user.
	Complete bool `json:"complete,omitempty" doc:"Gives a user whom an earlier import made what they lack. It replaces nothing and enables nobody."`
}

// HasPasswords reports whether the batch would give anyone a password.
func (b Batch) HasPasswords() bool {
	return slices.ContainsFunc(b.Users, func(r Row) bool { return r.PasswordHash != "" })
}

// The outcomes of a row.
const (
	Created = "created"
	// Exists means that the tenant has a user with the address, who was left alone.
	Exists = "exists"
	// Updated means that an earlier import made the user, who has been given what they lacked.
	Updated = "updated"
	Failed  = "failed"
)

// AddedPassword is in a Result's Added if the user has gained a password.
const AddedPassword = "passwordHash"

// Result is what became of one row, or in a dry run what would.
type Result struct {
	Outcome string `json:"outcome" enum:"created,exists,updated,failed"`
	// UserID is that of the user with the row's address, if there is one now.
	UserID string   `json:"userId,omitempty"`
	Error  string   `json:"error,omitempty"`
	Added  []string `json:"added,omitempty" doc:"The fields that an updated user has gained."`
	Note   string   `json:"note,omitempty" doc:"Why a password, a verified address or a disabling was not applied to a user who exists."`
}

// Report has a Result for each row, in order.
type Report struct {
	Results []Result `json:"results"`
}

// Run stores each user whole or not at all, and a bad row spoils no
// other. After an error some may have been stored: send the batch again.
func Run(ctx context.Context, a manage.Actor, b Batch) (Report, error) {
	s, err := a.Authorize(manage.Write(apikey.DirectoryWrite))
	if err == nil && b.HasPasswords() {
		_, err = a.Authorize(manage.Write(apikey.Passwords))
	}
	if err != nil {
		return Report{}, err
	}
	if len(b.Users) == 0 || len(b.Users) > MaxBatch {
		return Report{}, fault.Field("users", "must have from 1 to %d entries", MaxBatch)
	}
	t, err := tenant.Get(ctx, s)
	if err != nil {
		return Report{}, err
	}
	if t.AccountService != nil && b.HasPasswords() {
		return Report{}, fault.New(fault.Conflict, "this tenant's account service checks its passwords, so imported hashes would never be used: leave them out")
	}
	orgIDs, err := organizations(ctx, s, b.Users)
	if err != nil {
		return Report{}, err
	}
	results, seen := make([]Result, len(b.Users)), map[string]bool{}
	states, err := verifiedStates(ctx, s, b.Users, a.IsOperator())
	if err != nil {
		return Report{}, err
	}
	var sound []entry
	for i, row := range b.Users {
		u, err := row.user(t, orgIDs)
		if err == nil && seen[u.Email] {
			err = fault.Field("email", "is that of an earlier row")
		}
		if err != nil {
			results[i] = failure(err)
			continue
		}
		seen[u.Email] = true
		if row.EmailVerified {
			u.SetEmailState(states[valid.DomainOf(u.Email)])
		}
		sound = append(sound, entry{u, &results[i]})
	}
	group, ctx := errgroup.WithContext(ctx)
	if group.SetLimit(workers); t.Sharded {
		group.SetLimit(shardedWorkers)
	}
	for some := range slices.Chunk(sound, together) {
		group.Go(func() error { return b.addAll(ctx, s, some) })
	}
	return Report{results}, group.Wait()
}

// entry is a row that is sound in itself, and the place for its result.
type entry struct {
	user   *directory.User
	result *Result
}

// addAll tries one transaction for all. If anything stands in its way, each user is added alone, and so gets an answer of their own.
func (b Batch) addAll(ctx context.Context, s store.Space, entries []entry) (err error) {
	if !b.DryRun {
		if err = create(ctx, s, entries); !fault.Refused(err) && !errors.Is(err, table.ErrConflict) {
			return err
		}
	}
	for _, e := range entries {
		if *e.result, err = b.add(ctx, s, e.user); fault.Refused(err) {
			*e.result = failure(err)
		} else if err != nil {
			return err
		}
	}
	return nil
}

func create(ctx context.Context, s store.Space, entries []entry) error {
	tx := s.Begin()
	for _, e := range entries {
		if err := directory.PutUser(ctx, tx, nil, e.user.Clone()); err != nil {
			return err
		}
		*e.result = Result{Outcome: Created, UserID: e.user.ID}
	}
	return tx.Commit(ctx)
}

// verifiedStates says what a row's emailVerified is worth in each domain. Outside the tenant's
// proven domains, and unless an operator says it, it is the tenant's word, which global clients do not take.
func verifiedStates(ctx context.Context, s store.Space, rows []Row, byOperator bool) (map[string]directory.EmailState, error) {
	states := map[string]directory.EmailState{}
	for _, row := range rows {
		email, err := valid.Email("email", row.Email)
		name := valid.DomainOf(email)
		if err != nil || !row.EmailVerified || states[name] != 0 {
			continue
		}
		if states[name], err = domain.Word(ctx, s, email, byOperator); err != nil {
			return nil, err
		}
	}
	return states, nil
}

func failure(err error) Result { return Result{Outcome: Failed, Error: fault.From(err).Message} }

// organizations maps each number or id that the rows name to an id, or to "".
func organizations(ctx context.Context, s store.Space, rows []Row) (map[string]string, error) {
	var refs []string
	for _, row := range rows {
		for _, m := range row.Memberships[:min(len(row.Memberships), maxMemberships)] {
			refs = append(refs, string(m.Organization))
		}
	}
	slices.Sort(refs)
	refs = slices.Compact(refs)
	ids, err := directory.OrganizationIDs(ctx, s, refs)
	byRef := make(map[string]string, len(ids))
	for i, id := range ids {
		byRef[refs[i]] = id
	}
	return byRef, err
}

func (r Row) user(t *tenant.Tenant, orgIDs map[string]string) (*directory.User, error) {
	email, err := valid.Email("email", r.Email)
	if err != nil {
		return nil, err
	}
	u := directory.NewUser(email, directory.Manual)
	u.ID, u.Disabled, u.ImportedAs = t.ShardID(u.ID), r.Disabled, email
	u.Profile = directory.Profile{Name: r.Name, GivenName: r.GivenName, FamilyName: r.FamilyName, ExternalID: r.ExternalID}
	if u.Name == "" {
		u.Name = strings.TrimSpace(r.GivenName + " " + r.FamilyName)
	}
	if r.PasswordHash != "" {
		if u.PasswordHash, err = passwordhash.CheckHash("passwordHash", r.PasswordHash); err != nil {
			return nil, err
		}
	}
	if len(r.Memberships) > maxMemberships {
		return nil, fault.Field("memberships", "must number at most %d in an import", maxMemberships)
	}
	for _, m := range r.Memberships {
		grant := directory.Grant{OrgID: orgIDs[string(m.Organization)]}
		switch {
		case grant.OrgID == "":
			return nil, fault.Field("organization", "%q is not the number or id of one of this tenant's organizations", valid.Clip(string(m.Organization), 40))
		case u.Membership(grant.OrgID) != nil:
			return nil, fault.Field("organization", "%q is given twice", valid.Clip(string(m.Organization), 40))
		case m.Role != "":
			if grant.Role, err = t.Role("role", m.Role); err != nil {
				return nil, err
			}
		}
		u.Grant(directory.Manual, grant)
	}
	return u, nil
}

// add makes a dry run take every step of a real one but the commit.
func (b Batch) add(ctx context.Context, s store.Space, u *directory.User) (Result, error) {
	write := func(change func(*store.Tx) error) error {
		if b.DryRun {
			return change(s.Begin())
		}
		return s.Update(ctx, change)
	}
	result := Result{Outcome: Created}
	if !b.DryRun {
		result.UserID = u.ID
	}
	err := write(func(tx *store.Tx) error { return directory.PutUser(ctx, tx, nil, u) })
	if !errors.Is(err, directory.ErrEmailTaken) {
		return result, err
	}
	holder, err := directory.UserByEmail(ctx, s, u.Email)
	if holder == nil {
		return Result{Outcome: Exists}, err
	}
	result = Result{Outcome: Exists, UserID: holder.ID}
	if b.Complete {
		err = write(func(tx *store.Tx) (err error) {
			result, err = complete(ctx, tx, holder.ID, u)
			return err
		})
	}
	return result, err
}
