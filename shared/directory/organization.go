package directory

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/core/audit"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/storage/table"
)

// Organization is a tenant's customer.
type Organization struct {
	store.Meta
	ID string `json:"id"`
	// Number is the tenant's own name for the customer, and is unique within the tenant. It defaults to the id.
	Number string `json:"number"`
	Name   string `json:"name"`
	// Slug defaults to one made from the name. It need not be unique.
	Slug        string    `json:"slug"`
	GroupID     string    `json:"groupId,omitempty"`
	Type        string    `json:"type,omitempty"`
	CountryCode string    `json:"countryCode,omitempty"`
	VATZone     string    `json:"vatZone,omitempty"`
	Email       string    `json:"email,omitempty"`
	Addresses   []Address `json:"addresses,omitempty"`
	Metadata    Metadata  `json:"metadata,omitempty"`
	Entitlements
	Enforcement tenant.Enforcement `json:"enforcement,omitzero"`
	// RequireSecondFactor is the tenant's setting of that name, for this organization alone.
	RequireSecondFactor bool `json:"requireSecondFactor,omitempty"`
	// MemberKeys says whether its plain members may make API keys for themselves.
	MemberKeys MemberKeys `json:"memberKeys,omitzero"`
	// OwnRoles are those that only its members can hold.
	OwnRoles []OwnRole `json:"ownRoles,omitempty"`
	// ThirdPartyPolicy is read with ThirdParties, and changed with SetThirdParties.
	ThirdPartyPolicy ThirdPartyPolicy `json:"thirdParty,omitzero"`
	// Founded is set by the first membership.
	Founded   bool      `json:"founded,omitempty"`
	CreatedAt time.Time `json:"createdAt"`
	UpdatedAt time.Time `json:"updatedAt"`
}

// Entitlements is what an organization has bought. Package product checks and changes it.
type Entitlements struct {
	Plan   string           `json:"plan,omitempty"`
	Apps   []string         `json:"apps,omitempty"`
	Quotas map[string]int64 `json:"quotas,omitempty"`
	// QuotaPeriods is "day" or "month" for each quota that starts again.
	QuotaPeriods map[string]string `json:"quotaPeriods,omitempty"`
}

// Address is a place that an organization takes deliveries at.
type Address struct {
	// ID is made up if it is not given.
	ID           string `json:"id,omitempty"`
	Label        string `json:"label,omitempty"`
	Street       string `json:"street,omitempty"`
	City         string `json:"city,omitempty"`
	Zip          string `json:"zip,omitempty"`
	Province     string `json:"province,omitempty"`
	Country      string `json:"country,omitempty"`
	Phone        string `json:"phone,omitempty"`
	Email        string `json:"email,omitempty"`
	PaymentTerms string `json:"paymentTerms,omitempty"`
	Default      bool   `json:"default,omitempty"`
}

var (
	organizations = store.TenantKind[Organization]("organization", store.Cacheable)
	numbers       = store.TenantKind[pointer]("organization-number")
	// homes names the tenant of each organization that has had products, since a product knows only its id.
	homes = store.GlobalKind[pointer]("organization-home", store.Spread, store.Cacheable)
)

// ErrNoOrganization is an organization that the tenant does not have.
var ErrNoOrganization = fault.New(fault.NotFound, "there is no such organization").WithCode("ORGANIZATION_NOT_FOUND")

// OrganizationInto reads an organization as part of a Load. It leaves nil if there is none.
func OrganizationInto(id string, dst **Organization) store.Read { return organizations.Into(id, dst) }

// GetOrganization returns an organization by its id, or ErrNoOrganization.
func GetOrganization(ctx context.Context, s store.Space, id string) (*Organization, error) {
	o, err := organizations.Get(ctx, s, id)
	if err == nil && o == nil {
		return nil, ErrNoOrganization
	}
	return o, err
}

// CachedOrganization returns a shared copy that may be 30 s old, or nil.
func CachedOrganization(ctx context.Context, s store.Space, id string) (*Organization, error) {
	return organizations.Cached(ctx, s, id)
}

// TenantOfOrganization returns the tenant of an organization that has had products, and otherwise "".
func TenantOfOrganization(ctx context.Context, s store.Space, id string) (string, error) {
	home, err := homes.Cached(ctx, s, id)
	if home == nil {
		return "", err
	}
	return home.ID, nil
}

// GetOrganizations returns those of the organizations that exist, in order.
func GetOrganizations(ctx context.Context, s store.Space, ids []string) ([]*Organization, error) {
	return organizations.GetMany(ctx, s, ids)
}

// OrganizationIDs turns customer numbers and ids into ids, in one round trip. An unknown one gives "".
func OrganizationIDs(ctx context.Context, s store.Space, refs []string) ([]string, error) {
	byNumber, byID := make([]*pointer, len(refs)), make([]*Organization, len(refs))
	var reads []store.Read
	for i, ref := range refs {
		reads = append(reads, numbers.Into(ref, &byNumber[i]))
		if isID(ref) {
			reads = append(reads, organizations.Into(ref, &byID[i]))
		}
	}
	if err := s.Load(ctx, reads...); err != nil {
		return nil, err
	}
	ids := make([]string, len(refs))
	for i := range refs {
		if byID[i] != nil {
			ids[i] = byID[i].ID
		} else if byNumber[i] != nil {
			ids[i] = byNumber[i].ID
		}
	}
	return ids, nil
}

// FindOrganization is GetOrganization by customer number or id.
func FindOrganization(ctx context.Context, s store.Space, ref string) (*Organization, error) {
	ids, err := OrganizationIDs(ctx, s, []string{ref})
	if err != nil {
		return nil, err
	}
	return GetOrganization(ctx, s, ids[0])
}

// ListOrganizations returns a page of all organizations, the oldest first, or of those whose number starts with r.Prefix.
func ListOrganizations(ctx context.Context, s store.Space, r store.Range) (store.Page[Organization], error) {
	if r.Prefix == "" {
		return organizations.List(ctx, s, r)
	}
	return listThrough(ctx, s, numbers, organizations, r)
}

// CreateOrganization stores a new organization.
func CreateOrganization(ctx context.Context, s store.Space, draft Organization) (o *Organization, err error) {
	err = s.Update(ctx, func(tx *store.Tx) error {
		o, err = CreateOrganizationIn(ctx, tx, draft)
		return err
	})
	return o, err
}

// CreateOrganizationIn is CreateOrganization as part of a larger transaction.
func CreateOrganizationIn(ctx context.Context, tx *store.Tx, draft Organization) (*Organization, error) {
	o := &draft
	o.Meta, o.ID, o.CreatedAt = store.Meta{}, newID(), tx.Now()
	o.Number = cmp.Or(o.Number, o.ID)
	return o, putOrganization(ctx, tx, &Organization{}, o)
}

// UpdateOrganization applies change and checks the result.
func UpdateOrganization(ctx context.Context, s store.Space, id string, change func(*Organization) error) (o *Organization, err error) {
	err = s.Update(ctx, func(tx *store.Tx) error {
		var was *Organization
		if err := s.Load(ctx, OrganizationInto(id, &was), OrganizationInto(id, &o)); err != nil {
			return err
		}
		if o == nil {
			return ErrNoOrganization
		}
		if err := change(o); err != nil {
			return err
		}
		o.ID, o.Founded, o.CreatedAt = was.ID, was.Founded, was.CreatedAt
		return putOrganization(ctx, tx, was, o)
	})
	return o, err
}

// ErrNumberTaken is a customer number that another organization of the tenant has.
var ErrNumberTaken = fault.New(fault.Conflict, "number belongs to another organization").WithCode("NUMBER_IN_USE").WithDetail("field", "number")

func putOrganization(ctx context.Context, tx *store.Tx, was, o *Organization) error {
	if err := o.check(ctx, tx.Space, was); err != nil {
		return err
	}
	event := audit.Event{Type: "organization.created", Target: o.target(), OrgID: o.ID}
	if was.ID != "" {
		if event.Type, event.Details = "organization.updated", audit.Changed(was, o); event.Details == nil {
			return nil
		}
		if !o.Enforcement.Equal(was.Enforcement) || o.RequireSecondFactor != was.RequireSecondFactor {
			event.MarkRulesChanged()
		}
	}
	if o.Number != was.Number {
		ids, err := OrganizationIDs(ctx, tx.Space, []string{o.Number})
		if err != nil {
			return err
		}
		if ids[0] != "" && ids[0] != o.ID {
			return ErrNumberTaken
		}
		if was.Number != "" {
			numbers.Remove(tx, was.Number)
		}
		numbers.Put(tx, o.Number, &pointer{ID: o.ID})
	}
	if len(o.Apps) > 0 && len(was.Apps) == 0 {
		homes.Set(tx, o.ID, &pointer{ID: tx.TenantID()})
	}
	if err := o.followMemberKeys(ctx, tx, was); err != nil {
		return err
	}
	o.UpdatedAt = tx.Now()
	organizations.Put(tx, o.ID, o)
	if err := organizationWords.follow(ctx, tx, was, o); err != nil {
		return err
	}
	if err := recordEntitlements(ctx, tx, o, was.Entitlements, o.Entitlements); err != nil {
		return err
	}
	return audit.Record(ctx, tx, event)
}

// Found marks the organization as founded, and reports whether the membership that tx adds is its first.
// Of several transactions that are told so, one commits.
func (o *Organization) Found(tx *store.Tx) bool {
	if o.Founded {
		return false
	}
	o.Founded = true
	organizations.Put(tx, o.ID, o)
	return true
}

// foundAll marks organizations that gain a member. If there are too many for
// tx it marks them ahead of it, which at worst spares a later member from being made owner.
func foundAll(ctx context.Context, tx *store.Tx, joined []*Organization) error {
	const most = table.MaxOps / 2
	joined = slices.DeleteFunc(joined, func(o *Organization) bool { return o == nil || o.Founded })
	for chunk := range slices.Chunk(joined, most) {
		in := tx
		if len(joined) > most {
			in = tx.Begin()
		}
		for _, o := range chunk {
			o.Found(in)
		}
		if in != tx {
			if err := in.Commit(ctx); err != nil {
				return err
			}
		}
	}
	return nil
}

func (o *Organization) target() audit.Target {
	return audit.Target{Type: "organization", ID: o.ID, Name: o.Name}
}
