package directory

import (
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/foyer-sso/foyer/shared/storage/store"
)

// Source is who asserted an identity, a membership or a block.
type Source string

// The sources other than connections.
const (
	// Partner is the tenant's backend: its handoffs and its own OIDC provider.
	Partner        Source = "partner"
	AccountService Source = "account-service"
	// Manual is the admin API, the console and imports.
	Manual Source = "manual"
)

// ConnectionSource is a connection together with its SCIM directory.
func ConnectionSource(id string) Source { return Source("connection:" + id) }

// ConnectionID undoes ConnectionSource.
func (s Source) ConnectionID() (id string, ok bool) {
	return strings.CutPrefix(string(s), "connection:")
}

// User is one person in one tenant.
type User struct {
	store.Meta
	// ID is unique in the deployment, and is the sub of the user's tokens.
	ID    string `json:"id"`
	Email string `json:"email"`
	StoredEmailState
	CreatedBy Source `json:"createdBy"`
	Profile
	Metadata Metadata `json:"metadata,omitempty"`
	// Role is the user's role outside any organization. Empty means role.Member.
	Role     string `json:"role,omitempty"`
	Disabled bool   `json:"disabled,omitempty"`
	// PlatformAdmin is set only by an operator, is passed on to clients, and opens nothing in Foyer.
	PlatformAdmin bool `json:"platformAdmin,omitempty"`
	// Admin is set for the users of tenant.Admins, and for no others.
	Admin *Admin `json:"admin,omitempty"`

	Identities  []Identity   `json:"identities,omitempty"`
	Memberships []Membership `json:"memberships,omitempty"`
	Blocks      []Block      `json:"blocks,omitempty"`
	// Deletions are those of Blocks that a directory left when it deleted the person. No later directory lifts one.
	Deletions []Deletion `json:"deletions,omitempty"`
	// OutdatedEmail is an address that a directory has taken from the person, while Foyer was not allowed to follow.
	OutdatedEmail string `json:"outdatedEmail,omitempty"`
	// ExpectedIdentities are subjects that a directory's rename may have given the user. See ExpectIdentity.
	ExpectedIdentities []Identity `json:"expectedIdentities,omitempty"`
	// AssertedRoles is the role that each connection last asserted, which it may take away again.
	AssertedRoles map[Source]string `json:"assertedRoles,omitempty"`
	// DirectoryRoles holds the role that the user's groups give in each SCIM directory. It stands over what a login says.
	DirectoryRoles map[Source]string `json:"directoryRoles,omitempty"`

	PasswordHash    string `json:"passwordHash,omitempty"`
	HasSecondFactor bool   `json:"hasSecondFactor,omitempty"`
	// Local marks someone who has signed up, or who had a password until the mailbox was first proved.
	// Like a user with a password, they keep Foyer's own doors once a provider knows them too.
	Local bool `json:"local,omitempty"`
	// Ownership says whether the account's password may be a stranger's, once a connection has been linked to it.
	Ownership Ownership `json:"ownership,omitempty"`
	// ImportedAs is the address with which an import made the user.
	ImportedAs string `json:"importedAs,omitempty"`
	// Epoch is copied into each session. Raising it ends them all.
	Epoch int `json:"epoch,omitempty"`
	// KeyEpoch is copied by each credential that the user sponsors. Unlike Epoch, a sign-out or a new password leaves it alone.
	KeyEpoch int `json:"keyEpoch,omitempty"`
	// Kept is the device, if any, whose sessions the last rise of Epoch spared.
	Kept KeptDevice `json:"kept,omitzero"`
	// ChosenOrgID is the organization that the user last switched to.
	ChosenOrgID string `json:"chosenOrgId,omitempty"`
	// FirstSeatEpoch is the Epoch of a new membership. It is above any that a session has from a membership that was dropped.
	FirstSeatEpoch int `json:"firstSeatEpoch,omitempty"`

	CreatedAt time.Time `json:"createdAt"`
	UpdatedAt time.Time `json:"updatedAt"`

	endReason string
	// resolved marks a copy that came from Resolve.
	resolved bool
	// succeeds is the id of the leaver whose address a new user takes.
	succeeds string
}

// Profile is what is said about a user that decides nothing.
type Profile struct {
	Name       string `json:"name,omitempty"`
	GivenName  string `json:"givenName,omitempty"`
	FamilyName string `json:"familyName,omitempty"`
	// ExternalID is the user's id at the account service, or in the system that the user was imported from.
	ExternalID string `json:"externalId,omitempty"`
}

// Admin is what an administrator may reach.
type Admin struct {
	Operator bool     `json:"operator,omitempty"`
	Tenants  []string `json:"tenants,omitempty"`
	// ReadOnly lets the administrator look at all that they reach, and change nothing.
	ReadOnly bool `json:"readOnly,omitempty"`
	// SecondFactorOptional is for the demo's administrators. No API sets it.
	SecondFactorOptional bool `json:"secondFactorOptional,omitempty"`
}

// Manages reports whether the administrator may reach the tenant.
func (a *Admin) Manages(tenantID string) bool {
	return a != nil && (a.Operator || slices.Contains(a.Tenants, tenantID))
}

// Identity is a source's own name for a user. A user has at most one from each source.
type Identity struct {
	Source  Source `json:"source"`
	Subject string `json:"subject"`
}

// Block is a deactivation, which only its source lifts. It closes every door to
// one organization or, with no OrgID, to the tenant.
type Block struct {
	Source Source `json:"source"`
	OrgID  string `json:"orgId,omitempty"`
}

// NewUser returns a user that PutUser can store.
func NewUser(email string, by Source) *User { return &User{ID: newID(), Email: email, CreatedBy: by} }

// newID sorts by age, and so do the lists.
func newID() string { return uuid.Must(uuid.NewV7()).String() }

// Clone returns a copy to change and give to PutUser.
func (u *User) Clone() *User {
	c := *u
	c.endReason, c.resolved, c.succeeds = "", false, ""
	c.Identities, c.Memberships, c.Blocks = slices.Clone(u.Identities), slices.Clone(u.Memberships), slices.Clone(u.Blocks)
	c.Deletions = slices.Clone(u.Deletions)
	c.AssertedRoles = maps.Clone(u.AssertedRoles)
	c.DirectoryRoles = maps.Clone(u.DirectoryRoles)
	if u.Admin != nil {
		admin := *u.Admin
		admin.Tenants = slices.Clone(admin.Tenants)
		c.Admin = &admin
	}
	return &c
}

// Subject is the source's name for the user, or "".
func (u *User) Subject(source Source) string {
	for _, id := range u.Identities {
		if id.Source == source {
			return id.Subject
		}
	}
	return ""
}

// OnlyOf reports whether the source made the user, who has no other way in and no other organization.
func (u *User) OnlyOf(source Source, orgID string) bool {
	return u.CreatedBy == source && u.PasswordHash == "" &&
		!slices.ContainsFunc(u.Identities, func(id Identity) bool { return id.Source != source }) &&
		!slices.ContainsFunc(u.Memberships, func(m Membership) bool { return m.OrgID != orgID })
}

// Barred reports whether every door is closed to the user.
func (u *User) Barred() bool { return u.Disabled || u.BlockedIn("") }

// BlockedIn reports whether any source has blocked the user in the organization.
func (u *User) BlockedIn(orgID string) bool {
	return slices.ContainsFunc(u.Blocks, func(b Block) bool { return b.OrgID == orgID })
}

// SetBlock adds or lifts a block.
func (u *User) SetBlock(b Block, on bool) {
	if !on {
		u.Blocks = slices.DeleteFunc(u.Blocks, func(other Block) bool { return other == b })
		u.SetDeleted(b, false)
	} else if !slices.Contains(u.Blocks, b) {
		u.Blocks = append(u.Blocks, b)
	}
}

// SetDirectoryRole sets one of DirectoryRoles, or with no name removes it.
func (u *User) SetDirectoryRole(source Source, name string) {
	if u.DirectoryRoles == nil {
		u.DirectoryRoles = map[Source]string{}
	}
	if u.DirectoryRoles[source] = name; name == "" {
		delete(u.DirectoryRoles, source)
	}
}

// EndSessions ends every session of the user once PutUser's transaction commits.
func (u *User) EndSessions(reason string) {
	u.Epoch++
	u.endReason = reason
}

// KeptDevice spares one device's sessions, of the epochs from From on, while the user's Epoch is At.
type KeptDevice struct {
	ID   string `json:"id"`
	From int    `json:"from"`
	At   int    `json:"at"`
}

// KeepDevice follows EndSessions, and spares those of the device's sessions that were live for was.
func (u *User) KeepDevice(was *User, deviceID string) {
	u.Kept = KeptDevice{ID: deviceID, From: was.Epoch, At: u.Epoch}
	if was.Kept.ID == deviceID && was.Kept.At == was.Epoch {
		u.Kept.From = was.Kept.From
	}
}

// Continues reports whether a session that copied the epoch, on the device, has outlived every EndSessions since.
func (u *User) Continues(epoch int, deviceID string) bool {
	k := u.Kept
	return epoch == u.Epoch || (deviceID != "" && deviceID == k.ID && k.At == u.Epoch && epoch >= k.From)
}
