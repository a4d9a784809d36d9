package grant

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/foyer-sso/foyer/shared/apps/client"
	"github.com/foyer-sso/foyer/shared/apps/resource"
	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// What an organization's admin sees of its members' consents. They are found by way of the members, and need no index.

const (
	// maxMemberPages bounds how far one request looks for a member who has granted anything.
	maxMemberPages = 4
	parallelReads  = 16
)

// errNoGrant also answers for a grant in another organization.
var errNoGrant = fault.New(fault.NotFound, "there is no such grant").WithCode("GRANT_NOT_FOUND")

// Granted is what one member lets one third-party client do in an organization.
type Granted struct {
	ID         string    `json:"id"`
	UserID     string    `json:"userId"`
	User       string    `json:"user" doc:"The member's address, or name if they have none."`
	ClientID   string    `json:"clientId"`
	ClientName string    `json:"clientName"`
	Scopes     []string  `json:"scopes" doc:"Those that belong to no resource."`
	Resources  []Access  `json:"resources"`
	Offline    bool      `json:"offline" doc:"The grant outlives the member's sign-out."`
	ByProvider bool      `json:"byProvider" doc:"The organization's identity provider gave some or all of it, by an ID-JAG."`
	GrantedAt  time.Time `json:"grantedAt"`
	LastUsedAt time.Time `json:"lastUsedAt,omitzero" doc:"When the client last got a token, to within five minutes."`
}

// Access is the permissions that a grant has at one resource. The member's role may narrow them.
type Access struct {
	Identifier  string   `json:"identifier"`
	Name        string   `json:"name"`
	Permissions []string `json:"permissions"`
}

// memberConsent is a consent with its user.
type memberConsent struct {
	*Consent
	user *directory.User
}

// GrantedIn returns the grants of a page of an organization's members. It may be empty, and still have a Next.
func GrantedIn(ctx context.Context, space store.Space, orgID string, r store.Range) (store.Page[Granted], error) {
	page := store.Page[Granted]{Items: []*Granted{}}
	org, err := directory.GetOrganization(ctx, space, orgID)
	if err != nil {
		return page, err
	}
	for range maxMemberPages {
		var found []memberConsent
		if found, page.Next, err = heldByMembers(ctx, space, orgID, r); err != nil {
			return page, err
		}
		found = slices.DeleteFunc(found, func(h memberConsent) bool { return h.user.Seat(orgID) == nil })
		if page.Items, err = describe(ctx, space, org, found); err != nil || len(page.Items) > 0 || page.Next == "" {
			break
		}
		r.Cursor = page.Next
	}
	return page, err
}

func heldByMembers(ctx context.Context, space store.Space, orgID string, r store.Range) (found []memberConsent, next string, err error) {
	members, err := directory.ListMembers(ctx, space, orgID, r)
	if err != nil {
		return nil, "", err
	}
	each := make([][]memberConsent, len(members.Items))
	var reads errgroup.Group
	reads.SetLimit(parallelReads)
	for i, u := range members.Items {
		reads.Go(func() error {
			given, err := consentsIn(ctx, space, u.ID, orgID)
			for _, c := range given {
				each[i] = append(each[i], memberConsent{c, u})
			}
			return err
		})
	}
	err = reads.Wait()
	return slices.Concat(each...), members.Next, err
}

func consentsIn(ctx context.Context, space store.Space, userID, orgID string) (given []*Consent, err error) {
	for c, err := range consents.All(ctx, space, store.Join(userID, "")) {
		if err != nil {
			return nil, err
		}
		if c.OrgID == orgID {
			given = append(given, c)
		}
	}
	return given, nil
}

// describe leaves out the consents that the policy has ended, and those of clients that are gone.
func describe(ctx context.Context, space store.Space, org *directory.Organization, found []memberConsent) ([]*Granted, error) {
	rows := []*Granted{}
	if len(found) == 0 {
		return rows, nil
	}
	ids, last, reads := make([]string, len(found)), make([]*use, len(found)), make([]store.Read, len(found))
	for i, h := range found {
		ids[i], reads[i] = h.ClientID, uses.Into(h.ID, &last[i])
	}
	clients, errClients := client.ByID(ctx, space, ids)
	resources, errResources := resource.All(ctx, space)
	if err := cmp.Or(errClients, errResources, space.Load(ctx, reads...)); err != nil {
		return nil, err
	}
	for i, h := range found {
		c := clients[h.ClientID]
		if c == nil || !h.holdsIn(org) {
			continue
		}
		row := &Granted{
			ID: h.user.ID + "_" + h.ID, UserID: h.user.ID, User: h.user.Label(), ClientID: c.ID, ClientName: c.Name, Scopes: append([]string{}, h.Scope.Names()...),
			Resources: h.access(resources), Offline: h.Offline, ByProvider: len(h.Provided) > 0, GrantedAt: h.Given,
		}
		if last[i] != nil {
			row.LastUsedAt = last[i].At
		}
		rows = append(rows, row)
	}
	return rows, nil
}

func (c *Consent) access(resources []*resource.Resource) []Access {
	all := []Access{}
	for _, r := range resources {
		byUser, allowed := c.Resources[r.ID]
		if byProvider, provided := c.Provided[r.ID]; allowed || provided {
			all = append(all, Access{r.Identifier, r.Name, append([]string{}, r.Among(byUser.with(byProvider).Names())...)})
		}
	}
	return all
}

// RevokeIn ends one of GrantedIn, with every token that rests on it.
func RevokeIn(ctx context.Context, space store.Space, orgID, grantID string) error {
	userID, id, _ := strings.Cut(grantID, "_")
	if _, err := directory.GetOrganization(ctx, space, orgID); err != nil {
		return err
	}
	given, err := consentsIn(ctx, space, userID, orgID)
	i := slices.IndexFunc(given, func(c *Consent) bool { return c.ID == id })
	if i < 0 {
		return cmp.Or(err, error(errNoGrant))
	}
	return given[i].withdraw(ctx, space, userID, "revoked_by_admin")
}

// WithdrawForbidden removes the consents that an organization's policy has ended, among one page of its members.
// Their tokens are refused already; this tells their clients. It returns the cursor of the next page, if there is one.
func WithdrawForbidden(ctx context.Context, space store.Space, orgID, cursor string) (next string, err error) {
	found, next, err := heldByMembers(ctx, space, orgID, store.Range{Cursor: cursor})
	// The policy is read after the consents, so that none is judged by an older one than it was given under.
	var org *directory.Organization
	if err == nil {
		org, err = directory.GetOrganization(ctx, space, orgID)
	}
	if errors.Is(err, directory.ErrNoOrganization) {
		return "", nil
	} else if err != nil {
		return "", err
	}
	for _, h := range slices.DeleteFunc(found, func(h memberConsent) bool { return h.holdsIn(org) }) {
		if err := h.withdraw(ctx, space, h.user.ID, "policy"); err != nil {
			return "", err
		}
	}
	return next, nil
}
