package erasure

import (
	"slices"
	"strings"

	"github.com/foyer-sso/foyer/shared/connections/connection"
	"github.com/foyer-sso/foyer/shared/connections/scim"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// Fate is what becomes of the records of one kind.
type Fate string

// When a person is erased.
const (
	// Impersonal records hold nothing of a person but, at most, an id that then leads nowhere.
	Impersonal Fate = "holds no address, name or IP"
	Removed    Fate = "is removed"
	Redacted   Fate = "stays without the person's address, name and IP"
	// Hashed records hold a hash of an address, an identity or a network, and nothing else of the person.
	Hashed Fate = "holds only a hash"
	// Encrypted records cannot be read from the table alone, and expire within a day.
	Encrypted Fate = "is encrypted, and expires"
	// Brief records cannot be found, and expire within about an hour.
	Brief Fate = "expires soon"
)

// When a tenant is deleted.
const (
	// Listed records are removed a page at a time.
	Listed Fate = "is listed and removed"
	// Followed records cannot be listed. They are found from another record, or have a step of their own.
	Followed Fate = "is found and removed"
	// Expires is for records that cannot be found. They open nothing once the tenant is gone.
	Expires Fate = "expires"
	// Reserved records stay, emptied, so that an id is never used again.
	Reserved Fate = "keeps only an id"
	// Unowned records are the deployment's, or the outbox's own to remove.
	Unowned Fate = "is no tenant's"
)

// Treatment says what an erasure and a tenant's deletion do with one kind of record.
type Treatment struct {
	Kind           store.Untyped
	Person, Tenant Fate

	follow follower
}

// The kinds that the steps name.
var (
	connectionRecords   = store.TenantRecords("connection")
	consentRecords      = store.TenantRecords("consent")
	customerKeyRecords  = store.TenantRecords("customer-key")
	eventRecords        = store.TenantRecords("audit", store.Sharded)
	invitationRecords   = store.TenantRecords("invitation")
	joinRequestRecords  = store.TenantRecords("join-request")
	keysOfUserRecords   = store.TenantRecords("customer-key-of-user")
	organizationRecords = store.TenantRecords("organization", store.Cacheable)
	sessionRecords      = store.TenantRecords("session", store.ShardedByOwner)
	setupLinkRecords    = store.TenantRecords("setup-link")
	traceRecords        = store.TenantRecords("trace", store.Sharded)
	workspaceRecords    = store.TenantRecords("workspace-record")

	consentUseRecords       = spread("consent-use")
	factorRecords           = spread("factors")
	identityRecords         = spread("identity")
	organizationWordRecords = spread("organization-words")
	principalRecords        = spread("saml-principal")
	productWebhookRecords   = spread("product-webhook")
	tallyRecords            = spread("workspace-tally")
	underWayRecords         = spread("setup-under-way")
	userWordRecords         = spread("user-words")

	apiKeyRecords          = store.GlobalRecords("api-key", store.Spread)
	catalogRecords         = store.GlobalRecords("catalog", store.Cacheable)
	clientRecords          = store.GlobalRecords("client", store.Spread, store.Cacheable)
	customerKeyHashRecords = store.GlobalRecords("customer-key-hash", store.Spread)
	homeRecords            = store.GlobalRecords("organization-home", store.Spread, store.Cacheable)
)

func listed(name string) store.Untyped       { return store.TenantRecords(name) }
func sharded(name string) store.Untyped      { return store.TenantRecords(name, store.Sharded) }
func spread(name string) store.Untyped       { return store.TenantRecords(name, store.Spread) }
func global(name string) store.Untyped       { return store.GlobalRecords(name) }
func globalSpread(name string) store.Untyped { return store.GlobalRecords(name, store.Spread) }
func ticketOf(purpose string) store.Untyped  { return globalSpread("ticket-" + purpose) }

// alike gives the same treatment to several kinds, whose names are set apart by spaces.
func alike(layout func(string) store.Untyped, person, tenant Fate, names string) (all []Treatment) {
	for name := range strings.FieldsSeq(names) {
		all = append(all, Treatment{Kind: layout(name), Person: person, Tenant: tenant})
	}
	return all
}

// Treatments has one entry for each kind of record, and a test fails for a kind that has none.
// A deleted tenant's records are removed in this order.
//
// A new kind that holds something of a person needs a step in user.go. One that is spread, and
// does not expire, needs a follower here: nothing else could ever find it.
func Treatments() []Treatment {
	return slices.Concat(
		leadingToOthers(),
		alike(listed, Removed, Listed, "email invitation subset join-request customer-key-of-user customer-key-of-organization scim-index"),
		alike(sharded, Removed, Listed, "user-word scim-member"),
		alike(listed, Redacted, Listed, "setup-link organization-word"),
		alike(sharded, Redacted, Listed, "trace"),
		alike(listed, Hashed, Listed, "erased-leaver erasure"),
		alike(listed, Impersonal, Listed, "member organization-number customer-group word-backfill connection-route scim-group domain domain-lost "+
			"join-policy client-approval client-of-organization workspace-listing webhooks mail-wording signin-tally"),
		alike(sharded, Impersonal, Listed, "webhook-delivery webhook-setback"),
		[]Treatment{{store.GlobalRecords("domain-proof", store.Cacheable), Impersonal, Listed, nil}},
		alike(global, Impersonal, Listed, "impersonation shared-host saml-metadata-watch"),
		// The log goes last, because some of the steps before it write events.
		[]Treatment{{eventRecords, Redacted, Listed, following(ofEvent)}, {sharded("audit-index"), Impersonal, Listed, nil}},
		followed(),
		expiring(),
		[]Treatment{
			{clientRecords, Impersonal, Reserved, nil},
			{store.GlobalRecords("resource-identifier", store.Spread, store.Cacheable), Impersonal, Reserved, nil},
			{global("deleted-tenant"), Impersonal, Reserved, nil},
			{spread("membership-backlog"), Removed, Unowned, nil},
		},
		alike(global, Impersonal, Unowned, "deployment-audit global-client import job key-job key-request"),
	)
}

func leadingToOthers() []Treatment {
	return []Treatment{
		{listed("api-key-list"), Impersonal, Listed, naming(func(k *hashed, r *store.Removal) { r.Add(apiKeyRecords, k.Hash) })},
		{customerKeyRecords, Removed, Listed, naming(func(k *hashed, r *store.Removal) { r.Add(customerKeyHashRecords, k.Hash) })},
		{sharded("ticket-holder"), Removed, Listed, naming(ofTicketHolder)},
		{listed("tenant-client"), Impersonal, Listed, following(ofClient)},
		{store.TenantRecords("resource", store.Cacheable), Impersonal, Listed, following(ofResource)},
		{sessionRecords, Redacted, Listed, naming(ofSession)},
		{consentRecords, Removed, Listed, naming(func(c *named, r *store.Removal) { r.Add(consentUseRecords, c.ID) })},
		{sharded("scim-user"), Removed, Listed, ofDirectoryUsers},
		{sharded("user"), Removed, Listed, following(ofUser)},
		{connectionRecords, Impersonal, Listed, naming(func(c *connection.Connection, r *store.Removal) { scim.ForgetTotals(r, c.DirectoryID()) })},
		{organizationRecords, Redacted, Listed, following(ofOrganization)},
		{workspaceRecords, Redacted, Listed, naming(ofWorkspaceRecord)},
	}
}

func followed() []Treatment {
	return slices.Concat(
		alike(spread, Removed, Followed, "identity factors user-words scim-tie consent-use saml-principal"),
		alike(spread, Impersonal, Followed, "scim-total quota workspace-tally product-webhook setup-under-way"),
		alike(ticketOf, Removed, Followed, "password mailbox-sign-in mailbox-sign-up mailbox-address mailbox-social"),
		[]Treatment{
			{organizationWordRecords, Redacted, Followed, nil},
			{customerKeyHashRecords, Removed, Followed, nil},
			{apiKeyRecords, Impersonal, Followed, nil},
			{catalogRecords, Impersonal, Followed, nil},
			{homeRecords, Impersonal, Followed, nil},
			{globalSpread("redirect-host"), Impersonal, Followed, nil},
			{store.GlobalRecords("keyring", store.Cacheable), Impersonal, Followed, nil},
			{store.GlobalRecords("tenant", store.Cacheable), Impersonal, Followed, nil},
		},
	)
}

func expiring() []Treatment {
	return slices.Concat(
		alike(ticketOf, Brief, Expires, "handoff second-factor impersonation sign-up sso sso-receipt saml-logout setup-test setup-test-receipt "+
			"device request social"),
		alike(ticketOf, Impersonal, Expires, "code refresh app-token invitation passkey setup-link sso-request user-code device-receipt"),
		alike(ticketOf, Removed, Expires, "access"), // Those that hold an address are found, and the others expire.
		alike(spread, Hashed, Expires, "failures known-browsers password-links"),
		alike(spread, Impersonal, Expires, "id-jag oidc-code saml-assertion scim-bookmark organization-closing quota-receipt"),
		alike(spread, Encrypted, Expires, "mail"),
		alike(globalSpread, Encrypted, Expires, "request-result"),
		alike(globalSpread, Hashed, Expires, "rate"),
		alike(globalSpread, Impersonal, Expires, "request-claim commit-receipt client-assertion saml-assertion-shared dpop-proof grant-ended tally-request"),
	)
}
