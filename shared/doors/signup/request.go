package signup

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/role"
	"github.com/foyer-sso/foyer/shared/base/valid"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/core/audit"
	"github.com/foyer-sso/foyer/shared/core/mail"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/directory/domain"
	"github.com/foyer-sso/foyer/shared/doors/invitation"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

const requestLifetime = 30 * 24 * time.Hour

// Request is a user's wish to join an organization. It holds only ids, so a deleted user leaves nothing personal in it.
type Request struct {
	store.Meta
	OrgID     string    `json:"orgId"`
	UserID    string    `json:"userId"`
	CreatedAt time.Time `json:"createdAt"`
	// Denied keeps the person from asking again until the request expires.
	Denied bool `json:"denied,omitempty"`

	// Email and Name are the user's, and are filled in by Requests.
	Email string `json:"-"`
	Name  string `json:"-"`
}

// Expiry implements store.Expiring.
func (r *Request) Expiry() time.Time { return r.CreatedAt.Add(requestLifetime) }

var requests = store.TenantKind[Request]("join-request")

// errNoRequest is a request that is not waiting.
var errNoRequest = fault.New(fault.NotFound, "there is no such request to join").WithCode("JOIN_REQUEST_NOT_FOUND")

// RequestOf returns the user's request to join the organization, or nil.
func RequestOf(ctx context.Context, s store.Space, orgID, userID string) (*Request, error) {
	return requests.Get(ctx, s, store.Join(orgID, userID))
}

// madeBy is a user's requests. An entry outlasts a request that is removed early, until that would have expired.
func madeBy(userID string) tenant.Subset { return tenant.Subset(store.Join("join-request", userID)) }

// RequestsBy returns a user's requests to join any organization, those that were turned down too.
func RequestsBy(ctx context.Context, s store.Space, userID string) ([]*Request, error) {
	return tenant.ReadSubset(ctx, s, madeBy(userID), requests, "", func(q *Request) bool { return q.UserID == userID })
}

func ask(ctx context.Context, tx *store.Tx, orgID string, u *directory.User) error {
	if earlier, err := RequestOf(ctx, tx.Space, orgID, u.ID); earlier != nil || err != nil {
		return err
	}
	id, q := store.Join(orgID, u.ID), &Request{OrgID: orgID, UserID: u.ID, CreatedAt: tx.Now()}
	requests.Put(tx, id, q)
	madeBy(u.ID).Add(tx, id, q.Expiry())
	return audit.Record(ctx, tx, audit.Event{Type: "join_request.created", Target: u.Target(), UserID: u.ID, OrgID: orgID})
}

// Requests returns a page of those that wait for the organization's answer. A short page may have a Next.
func Requests(ctx context.Context, s store.Space, orgID string, r store.Range) (store.Page[Request], error) {
	r.Prefix = store.Join(orgID, "")
	page, err := requests.List(ctx, s, r)
	if err != nil {
		return page, err
	}
	ids := make([]string, len(page.Items))
	for i, q := range page.Items {
		ids[i] = q.UserID
	}
	users, err := directory.GetUsers(ctx, s, ids)
	for _, u := range users {
		if q := page.Items[slices.Index(ids, u.ID)]; !q.Denied && isStranger(u, orgID) {
			q.Email, q.Name = u.Email, u.Name
		}
	}
	page.Items = slices.DeleteFunc(page.Items, func(q *Request) bool { return q.Email == "" })
	return page, err
}

// answer runs decide on a request that is waiting, and records the event.
func answer(ctx context.Context, s store.Space, orgID, userID, event string, decide func(*store.Tx, *Request, *directory.User) error) error {
	return s.Update(ctx, func(tx *store.Tx) error {
		var q *Request
		var u *directory.User
		err := s.Load(ctx, requests.Into(store.Join(orgID, userID), &q), directory.UserInto(userID, &u))
		if err != nil || q == nil || u == nil || q.Denied || !isStranger(u, orgID) {
			return cmp.Or[error](err, errNoRequest)
		}
		if err := decide(tx, q, u); err != nil {
			return err
		}
		return audit.Record(ctx, tx, audit.Event{Type: event, Target: u.Target(), UserID: userID, OrgID: orgID})
	})
}

// Deny turns a request down.
func Deny(ctx context.Context, s store.Space, orgID, userID string) error {
	return answer(ctx, s, orgID, userID, "join_request.denied", func(tx *store.Tx, q *Request, _ *directory.User) error {
		q.Denied = true
		requests.Put(tx, store.Join(orgID, userID), q)
		return nil
	})
}

// Approve makes the user a member, and mails them.
func Approve(ctx context.Context, env *app.Env, s store.Space, org *directory.Organization, userID string) error {
	t, err := tenant.Get(ctx, s)
	if err != nil {
		return err
	}
	return answer(ctx, s, org.ID, userID, "join_request.approved", func(tx *store.Tx, q *Request, was *directory.User) error {
		if owner, err := domain.Owner(ctx, s, valid.DomainOf(was.Email)); err != nil {
			return err
		} else if owner != org.ID {
			return fault.New(fault.Conflict, "this person's address is no longer at a verified domain of the organization").WithCode(errNoOffer.Code)
		}
		requests.Delete(tx, store.Join(org.ID, userID), q)
		u := was.Clone()
		u.Admit(org.ID, role.Member)
		if err := directory.PutUser(ctx, tx, was, u); err != nil {
			return err
		}
		return mail.Queue(ctx, tx, env.Sealer, mail.JoinApproved.Message(t, mail.Letter{
			To: u.Email, URL: env.Settings.Issuer + invitation.Arrival(t.ID, ""),
			Values: map[string]string{"organization": org.Name},
		}))
	})
}

// Forget removes the policy and the requests of an organization that has been deleted.
func Forget(ctx context.Context, s store.Space, orgID string) error {
	for q, err := range requests.All(ctx, s, store.Join(orgID, "")) {
		if err != nil {
			return err
		}
		tx := s.Begin()
		requests.Remove(tx, store.Join(orgID, q.UserID))
		if err := tx.Commit(ctx); err != nil {
			return err
		}
	}
	if p, err := joinPolicies.Get(ctx, s, orgID); p == nil {
		return err
	}
	tx := s.Begin()
	joinPolicies.Remove(tx, orgID)
	return tx.Commit(ctx)
}
