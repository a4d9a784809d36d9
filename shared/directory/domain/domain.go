// Package domain proves, by a DNS TXT record, that a tenant or one of its
// organizations controls an email domain.
package domain

import (
	"context"
	"errors"
	"net"
	"slices"
	"strings"
	"time"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/outbound"
	"github.com/foyer-sso/foyer/shared/base/secret"
	"github.com/foyer-sso/foyer/shared/base/valid"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/core/audit"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// Domain is one claim. Any number may be pending for a name, so that nobody
// can reserve another's; within a tenant only one can be verified.
type Domain struct {
	store.Meta
	Name string `json:"name"`
	// OrganizationID is empty for the tenant's own claim.
	OrganizationID string `json:"organizationId,omitempty"`
	// Token is no secret: it is published in DNS.
	Token      string    `json:"token"`
	CreatedAt  time.Time `json:"createdAt"`
	VerifiedAt time.Time `json:"verifiedAt,omitzero"`
	// CheckedAt is the last look for a verified claim's record. LostAt is when it was
	// found missing, and SilentSince when DNS stopped answering; both are zero while all is well.
	CheckedAt   time.Time `json:"checkedAt,omitzero"`
	LostAt      time.Time `json:"lostAt,omitzero"`
	SilentSince time.Time `json:"silentSince,omitzero"`
}

// proof says whose claim is the verified one. The deployment's index holds only claims that have one.
type proof struct {
	store.Meta
	TenantID       string `json:"tenantId"`
	OrganizationID string `json:"organizationId,omitempty"`
}

var (
	claims = store.TenantKind[Domain]("domain")
	proofs = store.GlobalKind[proof]("domain-proof", store.Cacheable, store.CacheMisses)
)

// The refusals.
var (
	ErrNotFound = fault.New(fault.NotFound, "there is no such domain").WithCode("DOMAIN_NOT_FOUND")
	ErrTaken    = fault.New(fault.Conflict, "this domain has already been verified by another owner").WithCode("DOMAIN_IN_USE")
)

// CodeNotProven is the code of a verification that did not find the record.
const CodeNotProven = "DOMAIN_NOT_PROVEN"

// Verified reports whether the record has been seen.
func (d *Domain) Verified() bool { return !d.VerifiedAt.IsZero() }

// RecordName is where the TXT record goes.
func (d *Domain) RecordName() string { return "_foyer-challenge." + d.Name }

// RecordValue is what the TXT record must say.
func (d *Domain) RecordValue() string { return "foyer-domain-verification=" + d.Token }

func (d *Domain) id() string { return store.Join(d.Name, d.OrganizationID) }

func (d *Domain) audit(ctx context.Context, tx *store.Tx, event string) error {
	return audit.Record(ctx, tx, audit.Event{Type: event, Target: audit.Target{Type: "domain", ID: d.Name}, OrgID: d.OrganizationID})
}

// Normalise checks an email domain, which may be written with its @.
func Normalise(field, name string) (string, error) {
	name, err := valid.Hostname(field, strings.TrimPrefix(strings.TrimSpace(name), "@"))
	if err == nil && !strings.Contains(name, ".") {
		return "", fault.Field(field, "must be a domain name with a dot, such as example.com")
	}
	return name, err
}

// Claim starts the proof of a domain, or returns the claim that the same owner already has.
func Claim(ctx context.Context, space store.Space, name, orgID string) (d *Domain, err error) {
	if name, err = Normalise("domain", name); err != nil {
		return nil, err
	}
	if orgID != "" {
		if _, err := directory.GetOrganization(ctx, space, orgID); err != nil {
			return nil, err
		}
	}
	err = space.Update(ctx, func(tx *store.Tx) error {
		if d, err = Get(ctx, space, name, orgID); !errors.Is(err, ErrNotFound) {
			return err
		}
		d = &Domain{Name: name, OrganizationID: orgID, Token: secret.ID(""), CreatedAt: tx.Now()}
		claims.Put(tx, d.id(), d)
		claimedBy(orgID).Add(tx, d.id(), time.Time{})
		return d.audit(ctx, tx, "domain.claimed")
	})
	return d, err
}

// Get returns one owner's claim, or ErrNotFound.
func Get(ctx context.Context, space store.Space, name, orgID string) (*Domain, error) {
	d, err := claims.Get(ctx, space, store.Join(valid.Lower(name), orgID))
	if err == nil && d == nil {
		return nil, ErrNotFound
	}
	return d, err
}

// List returns a page of the tenant's claims, by name.
func List(ctx context.Context, space store.Space, r store.Range) (store.Page[Domain], error) {
	return claims.List(ctx, space, r)
}

// Verify looks for the claim's record, and marks the claim verified if it is there.
func Verify(ctx context.Context, env *app.Env, space store.Space, name, orgID string) (*Domain, error) {
	seen, err := Get(ctx, space, name, orgID)
	if err != nil || (seen.Verified() && !seen.Lost()) {
		return seen, err
	}
	if err := seen.lookUp(ctx, env); err != nil {
		return nil, err
	}
	if seen.Lost() {
		return seen.note(ctx, space, nil)
	}
	var d *Domain
	err = space.Update(ctx, func(tx *store.Tx) error {
		var holder *proof
		key := store.Join(seen.Name, space.TenantID())
		switch err := tx.Load(ctx, claims.Into(seen.id(), &d), proofs.Into(key, &holder)); {
		case err != nil:
			return err
		case d == nil || d.Token != seen.Token:
			return ErrNotFound
		case d.Verified():
			return nil
		case holder != nil:
			return ErrTaken
		}
		d.VerifiedAt = tx.Now()
		claims.Put(tx, d.id(), d)
		proofs.Put(tx, key, &proof{TenantID: space.TenantID(), OrganizationID: orgID})
		return d.audit(ctx, tx, "domain.verified")
	})
	return d, err
}

func (d *Domain) lookUp(ctx context.Context, env *app.Env) error {
	ctx, cancel := context.WithTimeout(ctx, outbound.Timeout)
	defer cancel()
	lookup := env.LookupTXT
	if lookup == nil {
		lookup = net.DefaultResolver.LookupTXT
	}
	// The final dot keeps the resolver's search domains out of it.
	records, err := lookup(ctx, d.RecordName()+".")
	if dns, ok := errors.AsType[*net.DNSError](err); err != nil && (!ok || !dns.IsNotFound) {
		return fault.Down("DNS", err)
	}
	if slices.ContainsFunc(records, func(v string) bool { return strings.Trim(v, `" `) == d.RecordValue() }) {
		return nil
	}
	found := "there is no TXT record"
	if len(records) > 0 {
		found = "no TXT record has this claim's value"
	}
	return fault.New(fault.Conflict, "%s at %s: add one that says %s, and allow some minutes for DNS",
		found, d.RecordName(), d.RecordValue()).WithCode(CodeNotProven)
}

// Delete removes a claim, and its proof if it has one.
func Delete(ctx context.Context, space store.Space, name, orgID string) error {
	return space.Update(ctx, func(tx *store.Tx) error {
		d, err := Get(ctx, space, name, orgID)
		if err != nil {
			return err
		}
		claims.Delete(tx, d.id(), d)
		claimedBy(d.OrganizationID).Remove(tx, d.id())
		if d.Verified() {
			proofs.Remove(tx, store.Join(d.Name, space.TenantID()))
		}
		if d.Lost() {
			losses.Remove(tx, d.id())
		}
		return d.audit(ctx, tx, "domain.deleted")
	})
}

// Proven reports whether the organization, or with no orgID the tenant, has verified the domain.
func Proven(ctx context.Context, space store.Space, name, orgID string) (bool, error) {
	p, err := proofs.Get(ctx, space, store.Join(name, space.TenantID()))
	return p != nil && p.OrganizationID == orgID, err
}

// ProvenFor is Proven for a connection's owner, whom the tenant's own proof serves too.
func ProvenFor(ctx context.Context, space store.Space, name, orgID string) (bool, error) {
	p, err := proofs.Get(ctx, space, store.Join(name, space.TenantID()))
	return p != nil && (p.OrganizationID == orgID || p.OrganizationID == ""), err
}

// ProvenAtLogin is ProvenFor for a domain that a connection lists. It remembers for 30 s that there is no proof,
// which can only put off the verifying of an address. A proof is always read afresh.
func ProvenAtLogin(ctx context.Context, space store.Space, name, orgID string) (bool, error) {
	if p, err := proofs.Cached(ctx, space, store.Join(name, space.TenantID())); p == nil {
		return false, err
	}
	return ProvenFor(ctx, space, name, orgID)
}

// Tenants lists those in which the address's domain is verified. A company can be a customer of several.
func Tenants(ctx context.Context, db *store.DB, email string) ([]string, error) {
	page, err := proofs.List(ctx, db.Deployment(), store.Range{Prefix: store.Join(valid.DomainOf(valid.Lower(email)), "")})
	ids := make([]string, len(page.Items))
	for i, p := range page.Items {
		ids[i] = p.TenantID
	}
	return ids, err
}
