package audit

import (
	"slices"
	"strings"
)

// Family is the event types that share a noun.
type Family struct {
	Noun string
	// Verbs are set apart by spaces.
	Verbs string
	// Deployment marks events that are only ever in the deployment's own log, which no webhook reads.
	Deployment bool
}

// catalog is every type of event. Record refuses any other, so a new event cannot be left out of it.
var catalog = []Family{
	{Noun: "signin", Verbs: "succeeded failed"},
	{Noun: "session", Verbs: "revoked switched left_organization stepped_up"},
	{Noun: "impersonation", Verbs: "started ended"},
	{Noun: "user", Verbs: "created updated deleted disabled enabled access_revoked exported erased readmitted"},
	{Noun: "membership", Verbs: "added role_changed ended"},
	{Noun: "organization", Verbs: "created updated deleted"},
	{Noun: "signup", Verbs: "completed"},
	{Noun: "invitation", Verbs: "created resent revoked accepted"},
	{Noun: "join_policy", Verbs: "updated"},
	{Noun: "join_request", Verbs: "created approved denied"},
	{Noun: "mail_template", Verbs: "updated reset tested"},
	{Noun: "entitlement", Verbs: "changed"},
	{Noun: "customer_group", Verbs: "created updated deleted"},
	{Noun: "password", Verbs: "changed reset migrated link_issued reset_requested reset_ignored"},
	{Noun: "email", Verbs: "verified changed"},
	{Noun: "factor", Verbs: "added removed reset recovery_code_used recovery_codes_replaced replaced"},
	{Noun: "token", Verbs: "revoked"},
	{Noun: "device", Verbs: "approved denied"},
	{Noun: "login_hook", Verbs: "refused failed"},
	{Noun: "consent", Verbs: "granted withdrawn"},
	{Noun: "third_party", Verbs: "policy_changed requested declined"},
	{Noun: "logout", Verbs: "failed"},
	{Noun: "connection", Verbs: "created updated deleted replaced"},
	{Noun: "social_provider", Verbs: "created updated deleted"},
	{Noun: "social_login", Verbs: "linked unlinked"},
	{Noun: "scim", Verbs: "user_created user_updated user_deactivated user_reactivated user_deleted " +
		"group_created group_updated group_deleted member_added member_removed parts_ignored token_orphaned"},
	{Noun: "domain", Verbs: "claimed verified deleted record_lost record_restored"},
	{Noun: "setup_link", Verbs: "created updated tested approval_requested approved completed revoked"},
	{Noun: "client", Verbs: "created updated deleted secret_rotated"},
	{Noun: "resource", Verbs: "created updated deleted"},
	{Noun: "api_key", Verbs: "created revoked"},
	{Noun: "member_keys", Verbs: "allowed forbidden"},
	{Noun: "tenant", Verbs: "created updated deleted"},
	{Noun: "signing_keys", Verbs: "enabled disabled"},
	{Noun: "signing_key", Verbs: "published activated retired withdrawn"},
	{Noun: "webhook", Verbs: "created updated deleted secret_rotated tested replayed"},
	{Noun: "product_webhook", Verbs: "created updated deleted secret_rotated"},
	{Noun: "archive", Verbs: "imported", Deployment: true},
}

// Catalog lists every type of event, by noun.
func Catalog() []Family { return slices.Clone(catalog) }

// Types lists the family's types, such as user.created.
func (f Family) Types() []string {
	var types []string
	for verb := range strings.FieldsSeq(f.Verbs) {
		types = append(types, f.Noun+"."+verb)
	}
	return types
}

// Pattern matches all of the family's types, those of later releases too.
func (f Family) Pattern() string { return f.Noun + ".*" }

// FamilyOf returns the family of a type or a pattern, and reports whether there is any such event.
func FamilyOf(pattern string) (Family, bool) {
	subject, verb, _ := strings.Cut(pattern, ".")
	at := slices.IndexFunc(catalog, func(f Family) bool { return f.Noun == subject })
	if at < 0 {
		return Family{}, false
	}
	for known := range strings.FieldsSeq(catalog[at].Verbs) {
		if verb == known || verb == "*" {
			return catalog[at], true
		}
	}
	return catalog[at], false
}
