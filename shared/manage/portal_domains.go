package manage

import (
	"context"
	"strings"
	"time"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/connections/connection"
	"github.com/foyer-sso/foyer/shared/directory/apikey"
	"github.com/foyer-sso/foyer/shared/directory/domain"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/storage/throttle"
)

// domainChanges bounds the records and DNS look-ups that one organization can cause.
var domainChanges = throttle.Rate{Name: "own-domain", Max: 200, Per: time.Hour}

var (
	errDomainHeld = fault.New(fault.Conflict, "another owner signs in with this domain, so a DNS record would not help").
			WithCode("DOMAIN_IN_USE").WithDetail("field", "domain")
	errDomainNeeded = fault.New(fault.Conflict, "your single sign-on uses this domain, so it cannot be removed").WithCode("DOMAIN_IN_USE")
)

// OwnDomain is an organization's claim to an email domain.
type OwnDomain struct {
	Domain      string `json:"domain"`
	Status      string `json:"status" enum:"pending,verified,record_lost"`
	RecordName  string `json:"recordName" doc:"Where the TXT record goes."`
	RecordValue string `json:"recordValue"`
}

func ownDomain(d *domain.Domain) *OwnDomain {
	status := "pending"
	if d.Lost() {
		status = "record_lost"
	} else if d.Verified() {
		status = "verified"
	}
	return &OwnDomain{d.Name, status, d.RecordName(), d.RecordValue()}
}

// ListOwnDomains returns all of an organization's claims.
func ListOwnDomains(ctx context.Context, a Actor, orgID string) (own []*OwnDomain, err error) {
	s, org, err := a.inOrganization(ctx, Read(apikey.Connections), orgID)
	if err != nil {
		return nil, err
	}
	claims, err := domain.OfOrganization(ctx, s, org.ID)
	for _, d := range claims {
		own = append(own, ownDomain(d))
	}
	return own, err
}

// ClaimOwnDomain starts an organization's proof of a domain. It also takes an address at that domain.
func ClaimOwnDomain(ctx context.Context, a Actor, orgID, name string) (*OwnDomain, error) {
	s, name, err := a.onOwnDomain(ctx, orgID, name[strings.LastIndex(name, "@")+1:])
	if err != nil {
		return nil, err
	}
	d, err := domain.ClaimOwn(ctx, s, name, orgID)
	if err != nil {
		return nil, err
	}
	return ownDomain(d), nil
}

// VerifyOwnDomain looks for the DNS record of an organization's claim.
func VerifyOwnDomain(ctx context.Context, a Actor, orgID, name string) (*OwnDomain, error) {
	s, name, err := a.onOwnDomain(ctx, orgID, name)
	if err != nil {
		return nil, err
	}
	d, err := domain.Verify(ctx, a.env, s, name, orgID)
	if err != nil {
		return nil, err
	}
	return ownDomain(d), nil
}

// onOwnDomain checks the right and the name, and refuses a domain that another owner's connection has.
func (a Actor) onOwnDomain(ctx context.Context, orgID, name string) (store.Space, string, error) {
	s, org, err := a.inOrganization(ctx, Write(apikey.Connections), orgID)
	if err != nil {
		return s, "", err
	}
	if name, err = domain.Normalise("domain", name); err != nil {
		return s, "", err
	}
	if err := domainChanges.Take(ctx, s, org.ID); err != nil {
		return s, "", err
	}
	c, err := connection.ForEmail(ctx, s, name)
	if c != nil && c.OrganizationID != org.ID {
		return s, "", errDomainHeld
	}
	return s, name, err
}

// DeleteOwnDomain removes an organization's claim, unless its own connection signs people in with that domain.
func DeleteOwnDomain(ctx context.Context, a Actor, orgID, name string) error {
	s, org, err := a.inOrganization(ctx, Write(apikey.Connections), orgID)
	if err != nil {
		return err
	}
	if c, err := connection.ForEmail(ctx, s, name); err != nil {
		return err
	} else if c != nil && c.OrganizationID == org.ID {
		return errDomainNeeded
	}
	return domain.Delete(ctx, s, name, org.ID)
}
