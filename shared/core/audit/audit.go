// Package audit is the log of sign-ins, revocations and changes. An event is
// written in the transaction of its cause, and is also what the outbox delivers.
package audit

import (
	"context"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/foyer-sso/foyer/shared/base/caller"
	"github.com/foyer-sso/foyer/shared/base/secret"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// Event is one entry of the log. It holds no secret.
type Event struct {
	// Type is noun.verb, such as session.revoked. Catalog lists them all.
	Type   string `json:"type"`
	Target Target `json:"target,omitzero"`
	// UserID and OrgID say whom the event is about, if anyone.
	UserID  string            `json:"userId,omitempty"`
	OrgID   string            `json:"organizationId,omitempty"`
	Details map[string]string `json:"details,omitempty"`
	// Clients are those that took part in a session that has ended.
	Clients []string `json:"clients,omitempty"`

	// Record fills in the rest. The id sorts by time.
	ID        string       `json:"id"`
	TenantID  string       `json:"tenantId,omitempty"`
	Time      time.Time    `json:"time"`
	Actor     caller.Actor `json:"actor"`
	IP        string       `json:"ip,omitempty"`
	RequestID string       `json:"requestId,omitempty"`
	Expires   time.Time    `json:"expires"`
}

// Target is the thing that an event happened to.
type Target struct {
	Type string `json:"type"`
	ID   string `json:"id"`
	Name string `json:"name,omitempty"`
}

// Expiry implements store.Expiring.
func (e *Event) Expiry() time.Time { return e.Expires }

// The types that other packages act on.
const (
	SignInSucceeded = "signin.succeeded"
	SignInFailed    = "signin.failed"
	// SessionRevoked is written once for each session that is ended, whatever ended it.
	SessionRevoked = "session.revoked"
	// AccessRevoked says that one write ended some or all of a user's sessions. The outbox
	// answers it with session.Sweep, which writes their SessionRevoked events.
	AccessRevoked = "user.access_revoked"
)

// The logs: one for each tenant, and one for what is done to the deployment.
var (
	TenantEvents     = store.TenantKind[Event]("audit", store.Notify, store.Sharded)
	deploymentEvents = store.GlobalKind[Event]("deployment-audit", store.Notify)
)

// Log returns the log that belongs to the space.
func Log(s store.Space) store.Kind[Event] {
	if s.TenantID() == "" {
		return deploymentEvents
	}
	return TenantEvents
}

// IDAt sorts before the id of every event at or after t, and after all earlier ones.
func IDAt(t time.Time) string { return fmt.Sprintf("evt_%012x", max(t.UnixMilli(), 0)) }

// sequence keeps one instance's events in order within a millisecond.
var sequence atomic.Uint32

// Record adds e to the transaction, as done by the context's caller.
func Record(ctx context.Context, tx *store.Tx, e Event) error {
	if _, known := FamilyOf(e.Type); !known {
		return fmt.Errorf("audit: the type %q is not in the catalog: add it to catalog.go", e.Type)
	}
	days, forCustomer := tenant.DefaultAuditRetentionDays, false
	var t *tenant.Tenant
	if id := tx.TenantID(); id != "" && id != tenant.Admins {
		var err error
		if t, err = tenant.Records.Cached(ctx, tx.Space, id); err != nil {
			return err
		}
		if t != nil && t.AuditRetentionDays > 0 {
			days = t.AuditRetentionDays
		}
		forCustomer = t != nil && t.OrganizationPortal.Has(tenant.PartAudit)
	}
	who := caller.From(ctx)
	e.TenantID, e.Time = tx.TenantID(), tx.Now()
	e.Actor, e.IP, e.RequestID = who.Actor, who.Address(), who.RequestID
	e.ID = t.ShardID(fmt.Sprintf("%s%06x%s", IDAt(e.Time), sequence.Add(1)&0xffffff, secret.ID("")[:12]))
	e.Expires = e.Time.AddDate(0, 0, days)
	Log(tx.Space).Put(tx, e.ID, &e)
	index(tx, &e, forCustomer)
	return nil
}
