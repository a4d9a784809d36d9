package erasure

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/foyer-sso/foyer/shared/apps/grant"
	"github.com/foyer-sso/foyer/shared/apps/machine"
	"github.com/foyer-sso/foyer/shared/base/caller"
	"github.com/foyer-sso/foyer/shared/connections/connection"
	"github.com/foyer-sso/foyer/shared/connections/scim"
	"github.com/foyer-sso/foyer/shared/connections/scim/resource"
	"github.com/foyer-sso/foyer/shared/core/audit"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/core/token"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/directory/factorset"
	"github.com/foyer-sso/foyer/shared/directory/session"
	"github.com/foyer-sso/foyer/shared/doors/invitation"
	"github.com/foyer-sso/foyer/shared/doors/signup"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// maxExportedEvents keeps an export within what Lambda can answer.
const maxExportedEvents = 5000

// UserExport is what Foyer holds about one user. It has no secret, and no hash of one.
type UserExport struct {
	ExportedAt   time.Time            `json:"exportedAt"`
	TenantID     string               `json:"tenantId"`
	User         exportedUser         `json:"user"`
	Memberships  []exportedMembership `json:"memberships"`
	Passkeys     []exportedPasskey    `json:"passkeys"`
	Sessions     []exportedSession    `json:"sessions"`
	Consents     []exportedConsent    `json:"consents"`
	APIKeys      []exportedKey        `json:"apiKeys"`
	Invitations  []invited            `json:"invitations"`
	JoinRequests []exportedRequest    `json:"joinRequests"`
	Directories  []exportedResource   `json:"directories" doc:"What SCIM directories have sent."`
	Events       []*audit.Event       `json:"events" doc:"Those about the user, newest first, without the name or IP of anyone else. Null for a key that lacks the scope audit."`
	NextCursor   string               `json:"nextCursor,omitempty" doc:"Set if there are more events. Send it as cursor."`
}

type exportedUser struct {
	ID    string `json:"id"`
	Email string `json:"email"`
	directory.Profile
	Metadata         directory.Metadata   `json:"metadata,omitempty"`
	Role             string               `json:"role,omitempty"`
	Disabled         bool                 `json:"disabled"`
	Identities       []directory.Identity `json:"identities"`
	Blocks           []directory.Block    `json:"blocks"`
	HasPassword      bool                 `json:"hasPassword"`
	HasAuthenticator bool                 `json:"hasAuthenticator"`
	CreatedBy        directory.Source     `json:"createdBy"`
	CreatedAt        time.Time            `json:"createdAt"`
	UpdatedAt        time.Time            `json:"updatedAt"`
}

type exportedMembership struct {
	OrgID     string           `json:"organizationId"`
	OrgName   string           `json:"organizationName,omitempty"`
	Role      string           `json:"role"`
	Source    directory.Source `json:"source"`
	Active    bool             `json:"active"`
	CreatedAt time.Time        `json:"createdAt"`
}

type exportedPasskey struct {
	Name      string    `json:"name"`
	CreatedAt time.Time `json:"createdAt"`
	LastUsed  time.Time `json:"lastUsedAt,omitzero"`
}

type exportedSession struct {
	ID           string       `json:"id"`
	Door         tenant.Door  `json:"door"`
	IP           string       `json:"ip,omitempty"`
	Country      string       `json:"country,omitempty"`
	City         string       `json:"city,omitempty"`
	UserAgent    string       `json:"userAgent,omitempty"`
	Groups       []string     `json:"groups,omitempty"`
	Claims       token.Custom `json:"claims,omitempty"`
	CreatedAt    time.Time    `json:"createdAt"`
	LastActivity time.Time    `json:"lastActivity"`
}

type exportedConsent struct {
	ClientID string    `json:"clientId"`
	OrgID    string    `json:"organizationId,omitempty"`
	Scope    string    `json:"scope"`
	Offline  bool      `json:"offline"`
	GivenAt  time.Time `json:"givenAt"`
}

type exportedKey struct {
	Name        string    `json:"name"`
	Resource    string    `json:"resource"`
	Permissions []string  `json:"permissions"`
	CreatedAt   time.Time `json:"createdAt"`
}

// invited is the part of a stored invitation that is about the invited person.
type invited struct {
	OrgID  string    `json:"orgId"`
	Email  string    `json:"email"`
	Role   string    `json:"role"`
	SentAt time.Time `json:"sentAt"`
}

// exportedRequest is the part of a stored request to join that is about its user.
type exportedRequest struct {
	OrgID     string    `json:"orgId"`
	UserID    string    `json:"userId"`
	Denied    bool      `json:"denied"`
	CreatedAt time.Time `json:"createdAt"`
}

type exportedResource struct {
	DirectoryID string            `json:"directoryId"`
	Resource    resource.Document `json:"resource"`
}

// Export gathers a user's data, and records that it was asked for. With withEvents it has a page of events from the cursor on.
func Export(ctx context.Context, s store.Space, id string, withEvents bool, cursor string) (*UserExport, error) {
	ctx = store.Watching(ctx, nil)
	u, err := directory.GetUser(ctx, s, id)
	if err != nil {
		return nil, err
	}
	x := &UserExport{
		ExportedAt: s.Now(), TenantID: s.TenantID(),
		User: exportedUser{
			ID: u.ID, Email: u.Email, Profile: u.Profile, Metadata: u.Metadata, Role: u.Role, Disabled: u.Disabled,
			Identities: append([]directory.Identity{}, u.Identities...), Blocks: append([]directory.Block{}, u.Blocks...),
			HasPassword: u.PasswordHash != "", CreatedBy: u.CreatedBy, CreatedAt: u.CreatedAt, UpdatedAt: u.UpdatedAt,
		},
		Memberships: []exportedMembership{}, Passkeys: []exportedPasskey{}, Sessions: []exportedSession{}, Consents: []exportedConsent{},
		APIKeys: []exportedKey{}, Invitations: []invited{}, JoinRequests: []exportedRequest{}, Directories: []exportedResource{},
	}
	for _, add := range []func(context.Context, store.Space, *directory.User) error{x.memberships, x.factors, x.access, x.keys, x.invitations, x.joinRequests, x.directories} {
		if err := add(ctx, s, u); err != nil {
			return nil, err
		}
	}
	if withEvents {
		if err := x.events(ctx, s, cursor); err != nil {
			return nil, err
		}
	}
	return x, s.Update(ctx, func(tx *store.Tx) error {
		return audit.Record(ctx, tx, audit.Event{Type: "user.exported", Target: u.Target(), UserID: u.ID})
	})
}

func (x *UserExport) memberships(ctx context.Context, s store.Space, u *directory.User) error {
	var ids []string
	for _, m := range u.Memberships {
		ids = append(ids, m.OrgID)
	}
	orgs, err := directory.GetOrganizations(ctx, s, ids)
	names := map[string]string{}
	for _, o := range orgs {
		names[o.ID] = o.Name
	}
	for _, m := range u.Memberships {
		x.Memberships = append(x.Memberships, exportedMembership{m.OrgID, names[m.OrgID], m.Role, m.Source, m.Active, m.CreatedAt})
	}
	return err
}

func (x *UserExport) factors(ctx context.Context, s store.Space, u *directory.User) error {
	set, err := factorset.Records.Get(ctx, s, u.ID)
	if set == nil {
		return err
	}
	x.User.HasAuthenticator = set.HasApp()
	for _, p := range set.Passkeys {
		x.Passkeys = append(x.Passkeys, exportedPasskey{p.Name, p.Created, p.LastUsed})
	}
	return nil
}

func (x *UserExport) access(ctx context.Context, s store.Space, u *directory.User) error {
	return cmp.Or(
		all(ctx, s, sessionRecords, u.ID+"_", func(_ store.Entry, r *session.Session) error {
			if r.Impersonation == nil { // That one has the IP and browser of support staff.
				x.Sessions = append(x.Sessions, exportedSession{r.ID, r.Door, r.IP, r.Country, r.City, r.UserAgent, r.Upstream.Groups, r.Claims, r.CreatedAt, r.LastActivity})
			}
			return nil
		}),
		all(ctx, s, consentRecords, store.Join(u.ID, ""), func(_ store.Entry, c *grant.Consent) error {
			x.Consents = append(x.Consents, exportedConsent{c.ClientID, c.OrgID, string(c.Scope), c.Offline, c.Given})
			return nil
		}),
	)
}

func (x *UserExport) keys(ctx context.Context, s store.Space, u *directory.User) error {
	return all(ctx, s, keysOfUserRecords, store.Join(u.ID, ""), func(_ store.Entry, listed *named) error {
		found, err := customerKeyRecords.Get(ctx, s, listed.ID)
		if found == nil {
			return err
		}
		var k machine.Key
		err = found.Decode(&k)
		x.APIKeys = append(x.APIKeys, exportedKey{k.Name, k.Resource, k.Permissions, k.CreatedAt})
		return err
	})
}

// invitations are shown only to a user whose address it surely is.
func (x *UserExport) invitations(ctx context.Context, s store.Space, u *directory.User) error {
	if !u.EmailState().Vouched() || u.LostMailbox() {
		return nil
	}
	found, err := invitation.SentTo(ctx, s, u.Email)
	for _, i := range found {
		x.Invitations = append(x.Invitations, invited{i.OrgID, i.Email, i.Role, i.SentAt})
	}
	return err
}

func (x *UserExport) joinRequests(ctx context.Context, s store.Space, u *directory.User) error {
	found, err := signup.RequestsBy(ctx, s, u.ID)
	for _, q := range found {
		x.JoinRequests = append(x.JoinRequests, exportedRequest{q.OrgID, q.UserID, q.Denied, q.CreatedAt})
	}
	return err
}

func (x *UserExport) directories(ctx context.Context, s store.Space, u *directory.User) error {
	ids, err := directoriesOf(ctx, s, u.ID)
	for _, id := range ids {
		doc, err := scim.DocumentOf(ctx, s, id, u.ID)
		if err != nil {
			return err
		}
		if doc != nil {
			x.Directories = append(x.Directories, exportedResource{id, doc})
		}
	}
	return err
}

// directoriesOf lists the SCIM directories that know of the user.
func directoriesOf(ctx context.Context, s store.Space, userID string) ([]string, error) {
	ids, complete, err := scim.Describing(userID).IDs(ctx, s)
	if complete || err != nil {
		return ids, err
	}
	err = all(ctx, s, connectionRecords, "", func(_ store.Entry, c *connection.Connection) error {
		if id := c.DirectoryID(); !slices.Contains(ids, id) {
			ids = append(ids, id)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return scim.DirectoriesOf(ctx, s, ids, userID)
}

func (x *UserExport) events(ctx context.Context, s store.Space, cursor string) error {
	x.Events, x.NextCursor = []*audit.Event{}, cursor
	for more := true; more && len(x.Events) < maxExportedEvents; more = x.NextCursor != "" {
		page, err := audit.Search(ctx, s, audit.Filter{UserID: x.User.ID}, x.NextCursor, pageSize)
		if err != nil {
			return err
		}
		for _, e := range page.Items {
			if e.Actor.ID != x.User.ID && e.Actor.Type != caller.Anonymous {
				e.Actor, e.IP = caller.Actor{Type: e.Actor.Type}, ""
			}
		}
		x.Events, x.NextCursor = append(x.Events, page.Items...), page.Next
	}
	return nil
}
