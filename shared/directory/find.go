package directory

import (
	"context"
	"iter"
	"slices"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/secret"
	"github.com/foyer-sso/foyer/shared/base/valid"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// pointer is an entry of an index: it names a user or an organization.
type pointer struct {
	store.Meta
	ID string `json:"id"`
}

var (
	users      = store.TenantKind[User]("user", store.Sharded)
	emails     = store.TenantKind[pointer]("email")
	identities = store.TenantKind[pointer]("identity", store.Spread)
	// members are hints, by organization and user: the user's record has the truth.
	members = store.TenantKind[pointer]("member")
)

func (id Identity) key() string {
	if id.Subject == "" {
		return ""
	}
	return secret.Hash(store.Join(string(id.Source), id.Subject))
}

// ErrNoUser is a user that the tenant does not have.
var ErrNoUser = fault.New(fault.NotFound, "there is no such user").WithCode("USER_NOT_FOUND")

// UserInto reads a user as part of a Load. It leaves nil if there is none.
func UserInto(id string, dst **User) store.Read { return users.Into(id, dst) }

// GetUser returns a user, or ErrNoUser.
func GetUser(ctx context.Context, s store.Space, id string) (*User, error) {
	u, err := users.Get(ctx, s, id)
	if err == nil && u == nil {
		return nil, ErrNoUser
	}
	return u, err
}

// GetUsers returns those of the users that exist, in order.
func GetUsers(ctx context.Context, s store.Space, ids []string) ([]*User, error) {
	return users.GetMany(ctx, s, ids)
}

// UserByEmail returns the user that an address from valid.Email belongs to, or
// nil. It takes the same two round trips either way, and finds no user whose address is unvouched.
func UserByEmail(ctx context.Context, s store.Space, email string) (*User, error) {
	u, err := HolderOf(ctx, s, email)
	if u == nil || !u.EmailState().Vouched() {
		return nil, err
	}
	return u, nil
}

// HolderOf is UserByEmail for taking access away: it also finds a user whose address is unvouched.
func HolderOf(ctx context.Context, s store.Space, email string) (*User, error) {
	u, err := follow(ctx, s, emails, email)
	if u == nil || u.Email != email {
		return nil, err
	}
	return u, nil
}

// UserByIdentity returns the user that a source knows by this subject, or nil.
func UserByIdentity(ctx context.Context, s store.Space, id Identity) (*User, error) {
	u, err := follow(ctx, s, identities, id.key())
	if err == nil && u == nil && id != id.canonical() {
		u, err = follow(ctx, s, identities, id.canonical().key())
	}
	if u == nil || !u.Is(id) {
		return nil, err
	}
	return u, nil
}

func follow(ctx context.Context, s store.Space, index store.Kind[pointer], key string) (*User, error) {
	p, err := index.Get(ctx, s, key)
	if err != nil {
		return nil, err
	}
	if p == nil {
		p = &pointer{ID: "nobody"}
	}
	return users.Get(ctx, s, p.ID)
}

// ListUsers returns a page of all users, the oldest first, or of those whose address starts with r.Prefix.
func ListUsers(ctx context.Context, s store.Space, r store.Range) (store.Page[User], error) {
	if r.Prefix = valid.Lower(r.Prefix); r.Prefix == "" {
		return users.List(ctx, s, r)
	}
	return listThrough(ctx, s, emails, users, r)
}

// ListMembers returns a page of the users who have a membership of the organization, in any state.
func ListMembers(ctx context.Context, s store.Space, orgID string, r store.Range) (store.Page[User], error) {
	r.Prefix = store.Join(orgID, "")
	page, err := listThrough(ctx, s, members, users, r)
	page.Items = slices.DeleteFunc(page.Items, func(u *User) bool { return u.Membership(orgID) == nil })
	return page, err
}

// AllMembers yields the users of every page of ListMembers. An error ends it.
func AllMembers(ctx context.Context, s store.Space, orgID string) iter.Seq2[*User, error] {
	return store.Each(func(r store.Range) (store.Page[User], error) { return ListMembers(ctx, s, orgID, r) })
}

func listThrough[T any](ctx context.Context, s store.Space, index store.Kind[pointer], kind store.Kind[T], r store.Range) (store.Page[T], error) {
	found, err := index.List(ctx, s, r)
	if err != nil {
		return store.Page[T]{}, err
	}
	ids := make([]string, len(found.Items))
	for i, p := range found.Items {
		ids[i] = p.ID
	}
	items, err := kind.GetMany(ctx, s, ids)
	return store.Page[T]{Items: items, Next: found.Next}, err
}
