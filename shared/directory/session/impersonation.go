package session

import (
	"time"

	"github.com/foyer-sso/foyer/shared/base/caller"
	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/core/audit"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/core/token"
)

// Impersonation marks a session that support staff hold, and not its user. Such a session is
// always Confined, so no rule lets it change the account, and its record ends at Until.
type Impersonation struct {
	By caller.Actor `json:"by"`
	// TenantEpoch is the tenant's ImpersonationEpoch, as it was when the link was made.
	TenantEpoch int `json:"tenantEpoch,omitempty"`
	// ByEpoch is that of the administrator who is By. Whatever ends their own sessions ends this one.
	ByEpoch int       `json:"byEpoch,omitempty"`
	Reason  string    `json:"reason"`
	Until   time.Time `json:"until"`
}

// SwitchedOff reports whether the tenant has turned impersonation off at any time since. It is false for nil.
func (i *Impersonation) SwitchedOff(t *tenant.Tenant) bool {
	return i != nil && i.TenantEpoch < t.ImpersonationEpoch
}

// ErrImpersonated refuses what only the user may do.
var ErrImpersonated = fault.New(fault.Forbidden, "support staff who are signed in as someone else cannot do this").WithCode("IMPERSONATING")

// Actor is the act claim of the session's tokens. It is nil unless the user is being impersonated.
func (s *Session) Actor() *token.Act {
	i := s.Impersonation
	if i == nil {
		return nil
	}
	return &token.Act{Subject: i.By.ID, Type: i.By.Type, Name: i.By.Name, Until: i.Until.Unix()}
}

// TokenLifetime cuts a token's usual lifetime short, so that it ends with an impersonation even where nobody asks Foyer.
func (l *Live) TokenLifetime(usual time.Duration) time.Duration {
	if l.Impersonation == nil {
		return usual
	}
	return min(usual, l.Impersonation.Until.Sub(l.Space.Now()).Truncate(time.Second))
}

// ImpersonationEvent describes the start or the end of an impersonated session, for the customer too.
func (s *Session) ImpersonationEvent(eventType, userName string) audit.Event {
	return audit.Event{
		Type: eventType, Target: audit.Target{Type: "user", ID: s.UserID, Name: userName}, UserID: s.UserID, OrgID: s.OrgID,
		Details: map[string]string{"reason": s.Impersonation.Reason, "until": s.Impersonation.Until.Format(time.RFC3339), "sessionId": s.ID},
	}
}
