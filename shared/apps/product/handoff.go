package product

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/foyer-sso/foyer/shared/apps/client"
	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/directory/catalog"
	"github.com/foyer-sso/foyer/shared/directory/session"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/storage/ticket"
)

const (
	tokenLifetime = time.Minute
	// productSession is the longest that a product may keep the session that a token buys.
	// Foyer keeps its own as long, or a revocation would find no session to tell the product of.
	productSession = 2 * time.Hour
)

// pass is what a one-time token is good for.
type pass struct {
	Product   string `json:"product"`
	SessionID string `json:"sessionId"`
	OrgID     string `json:"orgId"`
}

var tokens = ticket.New[pass]("app-token", "app_")

// The refusals.
var (
	// errToken does not say which, nor that a token is another product's.
	errToken = fault.New(fault.Unauthenticated, "the token is unknown, has expired or has been used").WithCode("INVALID_TOKEN")
	// ErrNotEntitled also answers for an organization that does not exist.
	ErrNotEntitled = fault.New(fault.Forbidden, "the organization does not have this product").WithCode("NOT_ENTITLED")
	// ErrNotApproved has the same code, since that is the refusal which products know.
	ErrNotApproved = fault.New(fault.Forbidden, "the organization has not approved this product: ask one of its admins").WithCode(ErrNotEntitled.Code)
)

// Mint returns a one-time token with which the product learns who the session's user is.
func Mint(ctx context.Context, live *session.Live, slug string) (token string, err error) {
	if err := mayOpen(ctx, live, slug); err != nil {
		return "", err
	}
	err = live.Space.Update(ctx, func(tx *store.Tx) error {
		token = tokens.Issue(tx, pass{Product: slug, SessionID: live.ID, OrgID: live.Org.ID}, tokenLifetime)
		return nil
	})
	return token, err
}

// Silent is Mint for the product that holds a browser's bb_session.
func (c *Caller) Silent(ctx context.Context, cookie string) (string, error) {
	live, err := session.FromSharedCookie(ctx, c.db, cookie)
	if err != nil {
		return "", err
	}
	return Mint(ctx, live, c.Slug)
}

// Redeem spends one of the product's own tokens, if its session and entitlement still last. A refusal spends nothing.
func (c *Caller) Redeem(ctx context.Context, token string) (*session.Live, error) {
	live, err := c.redeem(ctx, token)
	if errors.Is(err, ticket.ErrInvalid) || errors.Is(err, session.ErrEnded) {
		return nil, errToken.WithCause(err)
	}
	return live, err
}

func (c *Caller) redeem(ctx context.Context, token string) (*session.Live, error) {
	t, err := tokens.Find(ctx, c.db.Deployment(), token)
	if err != nil {
		return nil, err
	}
	if t.Payload.Product != c.Slug {
		return nil, ticket.ErrInvalid
	}
	live, err := session.Load(ctx, c.db.Tenant(t.TenantID), t.Payload.SessionID, t.Payload.OrgID)
	if err != nil {
		return nil, err
	}
	return live, live.Update(ctx, func(tx *store.Tx) error {
		if !tx.Now().Before(live.BrowserExpires) {
			return session.ErrEnded
		}
		if err := mayOpen(ctx, live, c.Slug); err != nil {
			return err
		}
		live.Join(tx, c.Slug, tx.Now().Add(productSession))
		return tokens.Spend(ctx, tx, t)
	})
}

// mayOpen refuses a product that the session's organization lacks, or that its policy for third-party clients forbids.
func mayOpen(ctx context.Context, live *session.Live, slug string) error {
	open, err := client.OpenProducts(ctx, live.Space, live.Org)
	if err != nil || slices.Contains(open, slug) {
		return err
	}
	return cmp.Or(entitled(ctx, live.Space, live.Org, slug), error(ErrNotApproved))
}

func entitled(ctx context.Context, space store.Space, org *directory.Organization, slug string) error {
	apps, err := catalog.Apps(ctx, space, org)
	if err == nil && !slices.Contains(apps, slug) {
		return ErrNotEntitled
	}
	return err
}
