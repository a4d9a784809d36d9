package audit

import (
	"slices"
	"time"

	"github.com/foyer-sso/foyer/shared/base/caller"
)

// forCustomers lists the events that an organization's admins see, if the event is about their organization, and which details.
// Any other may tell of a member's credentials or other organizations, or of the tenant's own affairs.
var forCustomers = map[string][]string{
	SignInSucceeded:        {"door", "connectionId"},
	"membership.*":         {"role", "previousRole"},
	"invitation.*":         {"role"},
	"join_policy.*":        nil,
	"join_request.*":       nil,
	"organization.created": nil,
	"organization.updated": nil,
	"domain.*":             nil,
	"third_party.*":        {"mode", "previousMode", "added", "removed"},
	"consent.*":            {"scope", "resource", "permissions", "offline", "reason"},
	"connection.*":         nil,
	"setup_link.*":         {"provider"},
	"api_key.*":            {"resource", "scopes"},
	"member_keys.*":        nil,
	"client.*":             nil,
	"scim.*":               {"connectionId"},
	"impersonation.*":      {"reason", "until"},
}

// customerDetails also reports whether the event's organization may see it at all.
func (e *Event) customerDetails() ([]string, bool) {
	details, listed := forCustomers[e.Type]
	if !listed {
		details, listed = forCustomers[noun(e.Type)+".*"]
	}
	return details, listed && e.OrgID != ""
}

// CustomerEvent is an event as an organization's admins see it.
type CustomerEvent struct {
	ID      string            `json:"id"`
	Type    string            `json:"type"`
	Time    time.Time         `json:"time"`
	Actor   caller.Actor      `json:"actor" doc:"Has only a type, unless it is a user or it impersonated one."`
	Target  Target            `json:"target,omitzero"`
	Details map[string]string `json:"details,omitempty"`
	IP      string            `json:"ip,omitempty" doc:"Only where the actor is a user."`
}

// ForCustomer returns nil for an event that its organization may not see.
func (e *Event) ForCustomer() *CustomerEvent {
	details, ok := e.customerDetails()
	if !ok {
		return nil
	}
	seen := &CustomerEvent{ID: e.ID, Type: e.Type, Time: e.Time, Actor: caller.Actor{Type: e.Actor.Type}, Target: e.Target, Details: map[string]string{}}
	if e.Actor.Type == caller.User {
		seen.Actor, seen.IP = e.Actor, e.IP
	} else if e.Is("impersonation.*") {
		seen.Actor.Name = e.Actor.Name
	}
	if e.Target.Type == "session" {
		seen.Target = Target{}
	}
	for name, value := range e.Details {
		if slices.Contains(details, name) {
			seen.Details[name] = value
		}
	}
	return seen
}
