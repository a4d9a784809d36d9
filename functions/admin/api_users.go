package admin

import (
	"cmp"
	"time"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/jsonbody"
	"github.com/foyer-sso/foyer/shared/base/role"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/directory/apikey"
	"github.com/foyer-sso/foyer/shared/manage"
	"github.com/foyer-sso/foyer/shared/manage/standing"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

func userOperations() []operation {
	const read, write = apikey.DirectoryRead, apikey.DirectoryWrite
	user := viewed(viewUser)
	return []operation{
		tenantOp("GET /users", read, "List users", func(c call, in *userQuery) (list[userView], error) {
			found, err := in.find(c)
			return foundOf(found, viewUser), err
		}),
		tenantOp("GET /users/{id}/standing", read, "Say whether a user can sign in, and if not, why", func(c call, in *byID) (*standing.Standing, error) {
			return standing.Of(c, c.actor, in.ID)
		}),
		tenantOp("POST /users", write, "Create a user", func(c call, in *struct{ Body userChange }) (userView, error) {
			return user(manage.CreateUser(c, c.actor, in.Body.apply, in.Body.EmailVerified))
		}).created(),
		tenantOp("GET /users/{id}", read, "Get a user", func(c call, in *byID) (userView, error) {
			return user(manage.GetUser(c, c.actor, in.ID))
		}),
		tenantOp("PATCH /users/{id}", write, "Change a user", func(c call, in *withBody[userChange]) (userView, error) {
			return user(manage.UpdateUser(c, c.actor, in.ID, in.Body.apply, in.Body.EmailVerified))
		}),
		tenantOp("DELETE /users/{id}", write, "Delete a user", func(c call, in *byID) (none, error) {
			return none{}, manage.DeleteUser(c, c.actor, in.ID)
		}),
		tenantOp("PUT /users/{id}/identities/{source}", write, "Link a user to a source's subject", func(c call, in *identityChange) (userView, error) {
			return user(manage.LinkIdentity(c, c.actor, in.ID, directory.Identity{Source: directory.Source(in.Source), Subject: string(in.Body.Subject)}))
		}),
		tenantOp("DELETE /users/{id}/identities/{source}", write, "Unlink a user's identity", func(c call, in *byIdentity) (none, error) {
			_, err := manage.UnlinkIdentity(c, c.actor, in.ID, directory.Source(in.Source))
			return none{}, err
		}),
		tenantOp("DELETE /users/{id}/blocks", write, "Lift the blocks that deleted connections left on a user", func(c call, in *byID) (none, error) {
			return none{}, manage.LiftStrandedBlocks(c, c.actor, in.ID)
		}),
	}
}

type userQuery struct {
	paging
	Email string `query:"email" doc:"Only those whose address starts with this."`
	Q     string `query:"q" doc:"Only those who, for each word of this, have a word in their name or address that starts with it."`
}

func (in *userQuery) find(c call) (found directory.Found[directory.User], err error) {
	switch {
	case in.Q != "" && in.Email != "":
		return found, fault.Field("q", "cannot be combined with email")
	case in.Q != "":
		return manage.SearchUsers(c, c.actor, in.Q, in.page())
	}
	found.Page, err = manage.ListUsers(c, c.actor, store.Range{Prefix: in.Email, Cursor: in.Cursor, Limit: in.Limit})
	return found, err
}

type byIdentity struct {
	ID     string `path:"id"`
	Source string `path:"source"`
}

type identityChange struct {
	ID     string `path:"id"`
	Source string `path:"source"`
	Body   identitySubject
}

type identitySubject struct {
	Subject jsonbody.Ref `json:"subject" doc:"What the source calls the user: its sub claim, NameID or directory id."`
}

type userChange struct {
	Metadata      directory.Metadata `json:"metadata" doc:"Your own facts, for claims. Each key that you send is set, and null removes it."`
	Email         *string            `json:"email" example:"name@example.com" doc:"Required for a new user."`
	EmailVerified *bool              `json:"emailVerified" doc:"True is your word that the user has the mailbox. It counts as proof from an operator, or in a domain that the tenant has verified. False takes back any word or proof."`
	Name          *string            `json:"name"`
	GivenName     *string            `json:"givenName"`
	FamilyName    *string            `json:"familyName"`
	ExternalID    *string            `json:"externalId"`
	Role          *string            `json:"role" doc:"The user's role outside any organization."`
	Disabled      *bool              `json:"disabled" doc:"Closes every door, and ends the user's sessions."`
	PlatformAdmin *bool              `json:"platformAdmin" doc:"Passed on to products that serve this tenant alone, and from a staff tenant to all. It opens nothing in Foyer. Operators only."`
}

func (change userChange) apply(u *directory.User) {
	set(&u.Email, change.Email)
	set(&u.Name, change.Name)
	set(&u.GivenName, change.GivenName)
	set(&u.FamilyName, change.FamilyName)
	set(&u.ExternalID, change.ExternalID)
	set(&u.Role, change.Role)
	u.Metadata = u.Metadata.Merged(change.Metadata)
	set(&u.Disabled, change.Disabled)
	set(&u.PlatformAdmin, change.PlatformAdmin)
}

type userView struct {
	ID            string `json:"id"`
	Email         string `json:"email"`
	EmailVerified bool   `json:"emailVerified" doc:"The address is proved, or the tenant has confirmed this one. The tenant's vouchForEmails is not counted."`
	EmailProved   bool   `json:"emailProved" doc:"The mailbox or its domain was proved, so global clients are told that it is verified too."`
	directory.Profile
	Metadata        directory.Metadata   `json:"metadata,omitempty"`
	Role            string               `json:"role"`
	Disabled        bool                 `json:"disabled"`
	PlatformAdmin   bool                 `json:"platformAdmin"`
	HasPassword     bool                 `json:"hasPassword"`
	HasSecondFactor bool                 `json:"hasSecondFactor"`
	CreatedBy       directory.Source     `json:"createdBy"`
	Identities      []directory.Identity `json:"identities"`
	Memberships     []membershipView     `json:"memberships"`
	BlockedBy       []directory.Source   `json:"blockedBy" doc:"The sources that have deactivated the user in the whole tenant."`
	CreatedAt       time.Time            `json:"createdAt"`
	UpdatedAt       time.Time            `json:"updatedAt"`
}

type membershipView struct {
	ID             string             `json:"id"`
	OrganizationID string             `json:"organizationId"`
	Role           string             `json:"role"`
	Source         directory.Source   `json:"source"`
	Active         bool               `json:"active"`
	BlockedBy      []directory.Source `json:"blockedBy" doc:"The sources that keep the user out of the organization. Each lifts only its own block."`
	CreatedAt      time.Time          `json:"createdAt"`
}

func viewUser(u *directory.User) userView {
	v := userView{
		ID: u.ID, Email: u.Email, EmailVerified: u.EmailState() >= directory.EmailAttested, EmailProved: u.EmailState() == directory.EmailVerified,
		Profile: u.Profile, Metadata: u.Metadata, Role: cmp.Or(u.Role, role.Member),
		Disabled: u.Disabled, PlatformAdmin: u.PlatformAdmin, HasPassword: u.PasswordHash != "", HasSecondFactor: u.HasSecondFactor,
		CreatedBy: u.CreatedBy, Identities: orEmpty(u.Identities), Memberships: []membershipView{}, BlockedBy: blockers(u, ""),
		CreatedAt: u.CreatedAt, UpdatedAt: u.UpdatedAt,
	}
	for _, m := range u.Memberships {
		v.Memberships = append(v.Memberships, membershipView{
			ID: m.ID, OrganizationID: m.OrgID, Role: m.Role, Source: m.Source,
			Active: u.Seat(m.OrgID) != nil, BlockedBy: blockers(u, m.OrgID), CreatedAt: m.CreatedAt,
		})
	}
	return v
}

func blockers(u *directory.User, orgID string) []directory.Source {
	sources := []directory.Source{}
	for _, b := range u.Blocks {
		if b.OrgID == orgID {
			sources = append(sources, b.Source)
		}
	}
	return sources
}
