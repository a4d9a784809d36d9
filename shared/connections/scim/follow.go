package scim

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/role"
	"github.com/foyer-sso/foyer/shared/base/valid"
	"github.com/foyer-sso/foyer/shared/connections/scim/resource"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/directory/domain"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// tie says which resource one of Foyer's users belongs to, in one directory.
type tie struct {
	store.Meta
	// Resource is empty once it has been deleted, and ExternalID is then the one that it had.
	Resource   string `json:"resource,omitempty"`
	ExternalID string `json:"externalId,omitempty"`
	// Twins are those that the deleted resource left blocked. Under a holdKey, see hold.
	Twins []string `json:"twins,omitempty"`
}

var ties = store.TenantKind[tie]("scim-tie", store.Spread)

// Describing is the ids of the directories that have a resource for a user.
func Describing(userID string) tenant.Subset { return tenant.Subset(store.Join("directory", userID)) }

// follow makes Foyer's user agree with r. before is r as it was stored.
func (d *Directory) follow(ctx context.Context, tx *store.Tx, before, r *record) error {
	was, err := d.userOf(ctx, r)
	if err != nil {
		return err
	}
	var u *directory.User
	if was != nil {
		u = was.Clone()
	}
	// A leaver is often renamed in the same request. Nothing about an address may stand in a deactivation's way.
	if was == nil || !r.Inactive {
		was, u, err = d.identify(ctx, tx, r, was)
		if fault.Refused(err) && r.Inactive && r.Stored() {
			return d.blockTwins(ctx, tx, before, r) // Its user has been deleted, and no other can be made to block.
		} else if err != nil {
			return err
		}
	}
	if err := d.overrule(ctx, before, r, u); err != nil {
		return err
	}
	if err := d.followNames(ctx, before, r, u); err != nil {
		return err
	}
	if r.UserID != before.UserID || (before.Inactive && !r.Inactive) {
		if err := d.admit(ctx, r, was, u); err != nil {
			return err
		}
	}
	u.SetBlock(d.block(), r.Inactive)
	if err := d.putUser(ctx, tx, was, u); err != nil {
		return explain(err)
	}
	return d.blockTwins(ctx, tx, before, r)
}

// block reaches as far as the connection's owner does.
func (d *Directory) block() directory.Block {
	return directory.Block{Source: d.conn.Source(), OrgID: d.conn.OrganizationID}
}

// identify returns the user that r is about, with r's address and names applied. tied is r's user so far, if any.
func (d *Directory) identify(ctx context.Context, tx *store.Tx, r *record, tied *directory.User) (was, u *directory.User, err error) {
	claim, err := d.claim(ctx, r.Doc, tied)
	if err != nil {
		return nil, nil, err
	}
	if tied != nil {
		if tied.Email == claim.Email || claim.MayMove(tied) || tied.Subject(claim.Source) != "" {
			u = claim.Update(tied)
			noteOutdatedEmail(r, u)
			return tied, u, nil
		}
		// Only the address tied them, and a login would now find somebody else.
		// It may well be the same person, whom a deactivation must still reach. One who is blocked stays so.
		if slices.Contains(tied.Blocks, d.block()) {
			ties.Set(tx, d.holdKey(tied.ID), &tie{Twins: []string{tied.ID}})
		} else {
			r.addTwins(tied.ID)
		}
		released := tied.Clone()
		d.release(released)
		ties.Remove(tx, d.key(tied.ID))
		Describing(tied.ID).Remove(tx, d.conn.DirectoryID())
		if err := directory.PutUser(ctx, tx, tied, released); err != nil {
			return nil, nil, err
		}
	}
	if was, u, err = directory.Resolve(ctx, d.space, claim); err != nil {
		return nil, nil, explain(err)
	}
	t, err := ties.Get(ctx, d.space, d.key(u.ID))
	switch {
	case err != nil:
		return nil, nil, err
	case t == nil && slices.Contains(u.Blocks, d.block()):
		if err := d.adopt(ctx, tx, r, u); err != nil {
			return nil, nil, err
		}
		t = &tie{}
	case t == nil:
		t = &tie{}
	case t.Resource != "" && t.Resource != r.ID:
		return nil, nil, resource.Uniqueness.Errorf("another User in this directory has the address or subject %s", cmp.Or(claim.Email, claim.Subject))
	case t.Resource == "" && !t.samePerson(r):
		if u, err = d.succeed(ctx, tx, r, claim, was, t); err != nil {
			return nil, nil, err
		}
		was, t = nil, &tie{}
	}
	r.UserID = u.ID
	r.addTwins(t.Twins...)
	t.Resource, t.ExternalID, t.Twins = r.ID, "", nil
	ties.Put(tx, d.key(u.ID), t)
	Describing(u.ID).Add(tx, d.conn.DirectoryID(), time.Time{})
	return was, u, nil
}

func explain(err error) error {
	if errors.Is(err, directory.ErrEmailUnverified) {
		return resource.Uniqueness.Errorf("a user has signed in with the address unverified: verify it and sign in again, or delete that user in Foyer")
	}
	if errors.Is(err, directory.ErrEmailTaken) || errors.Is(err, directory.ErrEmailUnvouched) {
		return resource.Uniqueness.Errorf("the address belongs to another user, whom this directory does not manage")
	}
	return err
}

// addresses lists what could be the user's address, the best first: the primary email, the work one, any other, the userName.
func addresses(doc resource.Document) []string {
	var primary, work []string
	for _, e := range resource.Values(doc, "emails") {
		if e["primary"] == true {
			primary = append(primary, resource.Text(e, "value"))
		} else if strings.EqualFold(resource.Text(e, "type"), "work") {
			work = append(work, resource.Text(e, "value"))
		}
	}
	var found []string
	for _, v := range slices.Concat(primary, work, resource.Texts(doc, "emails"), []string{resource.Text(doc, "userName")}) {
		if email, err := valid.Email("emails", v); err == nil && !slices.Contains(found, email) {
			found = append(found, email)
		}
	}
	return found
}

func (d *Directory) claim(ctx context.Context, doc resource.Document, tied *directory.User) (directory.Claim, error) {
	all := addresses(doc)
	i := slices.IndexFunc(all, d.conn.Covers)
	switch {
	case len(all) == 0 && (d.conn.Covers("") || tied != nil && tied.Email == ""):
		return d.claimWithoutAddress(ctx, doc, tied)
	case len(all) == 0:
		return directory.Claim{}, fault.Field("emails", "must hold the user's email address, unless userName is one")
	case i < 0:
		return directory.Claim{}, fault.Field("emails", "must hold an address in the connection's domains: %s", strings.Join(d.conn.Domains, ", "))
	}
	c := directory.Claim{
		Identity: directory.Identity{Source: d.conn.Source()}, Email: all[i], Vouched: d.conn.Vouches(all[i]), Within: d.conn.OrganizationID,
		Profile: profileOf(doc),
	}
	var err error
	if c.Vouched {
		c.Proven, err = domain.ProvenFor(ctx, d.space, valid.DomainOf(c.Email), d.conn.OrganizationID)
	}
	return c, err
}

func profileOf(doc resource.Document) directory.Profile {
	given, family := resource.Text(doc, "name", "givenName"), resource.Text(doc, "name", "familyName")
	name := cmp.Or(resource.Text(doc, "displayName"), resource.Text(doc, "name", "formatted"), given+" "+family)
	return directory.Profile{Name: name, GivenName: given, FamilyName: family}
}

// admit gives a user who is new to the directory, or is back, a place and a role.
func (d *Directory) admit(ctx context.Context, r *record, was, u *directory.User) error {
	if org := d.conn.OrganizationID; org != "" {
		if m := u.Membership(org); m == nil || !m.Active {
			u.Grant(d.conn.Source(), directory.Grant{OrgID: org, Role: cmp.Or(d.conn.DefaultRole, role.Member)})
		}
	} else if was == nil {
		u.Role = d.conn.DefaultRole
	}
	in, err := d.groups().getMany(ctx, r.Groups)
	d.setRole(u, d.roleOf(in...))
	return err
}

// roleOf is the role that the connection maps the groups to, by name or by the provider's own id, or "".
func (d *Directory) roleOf(in ...*record) string {
	var names []string
	for _, g := range in {
		names = append(names, resource.Text(g.Doc, "displayName"))
		if id := resource.Text(g.Doc, externalID); id != "" {
			names = append(names, id)
		}
	}
	return d.conn.MapRole(d.tenant, names)
}

// setRole gives u the role of its groups. Losing it means the default; a role from elsewhere is left alone.
func (d *Directory) setRole(u *directory.User, mapped string) {
	source := d.conn.Source()
	if mapped == "" && u.DirectoryRoles[source] == "" {
		return
	}
	u.SetDirectoryRole(source, mapped)
	name := cmp.Or(mapped, d.conn.DefaultRole, role.Member)
	if d.conn.OrganizationID == "" {
		u.Role = name
	} else if m := u.Membership(d.conn.OrganizationID); m != nil && m.Source == source {
		m.Role = name
	}
}

// release takes back what the directory gave u.
func (d *Directory) release(u *directory.User) {
	d.setRole(u, "")
	u.Reconcile(d.conn.Source(), nil)
}

// retire is what becomes of the user of a resource that is being deleted.
func (d *Directory) retire(ctx context.Context, tx *store.Tx, r *record) error {
	ties.Set(tx, d.key(r.UserID), &tie{ExternalID: resource.Text(r.Doc, externalID), Twins: r.Twins})
	Describing(r.UserID).Remove(tx, d.conn.DirectoryID())
	twins, err := d.untied(ctx, r.Twins)
	if err != nil {
		return err
	}
	return d.edit(ctx, tx, append(twins, r.UserID), func(u *directory.User) {
		if u.ID == r.UserID {
			d.release(u)
			u.SetBlock(d.block(), true)
		}
		u.SetDeleted(d.block(), slices.Contains(u.Blocks, d.block()))
	})
}

func (d *Directory) edit(ctx context.Context, tx *store.Tx, ids []string, change func(*directory.User)) error {
	found, err := directory.GetUsers(ctx, d.space, ids)
	if err != nil {
		return err
	}
	for _, was := range found {
		if was, err = d.takeOver(ctx, was); err != nil {
			return err
		}
		u := was.Clone()
		change(u)
		if err := d.putUser(ctx, tx, was, u); err != nil {
			return err
		}
	}
	return nil
}
