package grant

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/foyer-sso/foyer/shared/apps/client"
	"github.com/foyer-sso/foyer/shared/apps/resource"
	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/secret"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/core/audit"
	"github.com/foyer-sso/foyer/shared/directory/session"
	"github.com/foyer-sso/foyer/shared/doors/idjag"
	"github.com/foyer-sso/foyer/shared/doors/signin"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// A client may be public and still have keys, so trade checks how it authenticated this time.
var jwtBearer = Type{
	Name: client.JWTBearer, Required: []string{"assertion"}, Optional: []string{"scope", "resource", "audience"},
	PublicClients: true, issue: trade,
}

// traded is an ID-JAG that has been used. A client may bring it again until it expires, and then gets
// another token of the same family. So whatever ended the first token also ends the assertion.
type traded struct {
	Family  family    `json:"family"`
	Expires time.Time `json:"expires"`
}

func (t *traded) Expiry() time.Time { return t.Expires }

var tradedAssertions = store.TenantKind[traded]("id-jag", store.Spread)

var (
	errTraded    = errors.New("the assertion has been traded")
	errAnonymous = fault.OAuth(fault.UnauthorizedClient, "a client must authenticate to use an ID-JAG").
			Explain("a client secret or private_key_jwt", "a client ID alone", "Give the client credentials.")
	errNoTarget  = fault.OAuth(fault.InvalidTarget, "the assertion or the request must name a resource")
	errAnyTenant = fault.OAuth(fault.InvalidTarget, "the assertion must name the resource, since this client serves several tenants").
			Explain("an ID-JAG with the claim resource", "one without", "Have the application ask its provider for the resource.")
)

// barter is one request to trade an ID-JAG for an access token.
type barter struct {
	call
	env       *app.Env
	assertion *idjag.Unverified
	target    *resource.Resource
}

func trade(ctx context.Context, env *app.Env, in call) (tokens *Tokens, err error) {
	if in.client.Method == client.None {
		return nil, errAnonymous
	}
	b := barter{call: in, env: env}
	if b.assertion, err = idjag.Read(in.form.Get("assertion"), env.Settings.Issuer, in.client.ID, env.DB.Now()); err != nil {
		return nil, err
	}
	if b.target, err = b.findTarget(ctx); err != nil {
		return nil, err
	}
	tokens, err = b.run(ctx, env.DB.Tenant(b.target.TenantID))
	if err != nil {
		return nil, fault.Concerning(b.target.TenantID, err)
	}
	tokens.Resource = b.target.Identifier // The draft's processing rules require it, since an assertion may name several.
	return tokens, nil
}

// findTarget returns the resource, which also tells the tenant. The request can choose only among those that the assertion names.
func (b *barter) findTarget(ctx context.Context) (*resource.Resource, error) {
	targets, named := TargetsIn(b.form), Targets(b.assertion.Resource)
	if len(targets) == 0 {
		targets = named
	}
	if len(targets) == 0 && len(b.client.Resources) == 1 {
		targets = b.client.Resources
	}
	r, err := targets.Resolve(ctx, b.env, b.client.Client, b.client.TenantID)
	switch {
	case err != nil:
		return nil, err
	case r == nil:
		return nil, errNoTarget
	// All tenants share the issuer, so aud does not say which of them the provider had in mind.
	case len(named) == 0 && b.client.OnlyTenant() == "":
		return nil, fault.Concerning(r.TenantID, errAnyTenant)
	case len(named) > 0 && !slices.ContainsFunc(named, r.Is):
		return nil, fault.Concerning(r.TenantID, errOtherTarget.Explain(named.String(), r.Identifier, "Have the application ask its provider for this resource."))
	}
	return r, nil
}

func (b *barter) key() string {
	return secret.Hash(store.Join(b.assertion.Issuer, b.assertion.Subject, b.client.ID, b.assertion.ID))
}

func (b *barter) run(ctx context.Context, space store.Space) (*Tokens, error) {
	attempt, err := b.assertion.Verify(ctx, b.env, space)
	if err != nil {
		return nil, err
	}
	earlier, err := tradedAssertions.Get(ctx, space, b.key())
	if earlier == nil && err == nil {
		var tokens *Tokens
		if tokens, err = b.first(ctx, space, attempt); !errors.Is(err, errTraded) {
			return tokens, err
		}
		earlier, err = tradedAssertions.Get(ctx, space, b.key())
	}
	switch {
	case err != nil:
		return nil, err
	case earlier == nil:
		return nil, idjag.ErrInvalid // It has expired this very moment.
	case earlier.Family.ResourceID != b.target.ID:
		return nil, errOtherTarget
	}
	return b.again(ctx, space, earlier.Family)
}

// first signs the person in, and starts the family in the same transaction.
func (b *barter) first(ctx context.Context, space store.Space, attempt signin.Attempt) (tokens *Tokens, err error) {
	c := b.client.Client
	attempt.Lifetime = max(b.assertion.Ends().Sub(space.Now()), time.Second)
	attempt.Env = b.env
	_, err = signin.SignIn(ctx, space, attempt, func(tx *store.Tx, live *session.Live) error {
		var earlier *traded
		var given *Consent
		now := &basis{Live: live}
		err := tx.Load(ctx, tradedAssertions.Into(b.key(), &earlier), consents.Into(consentKey(live, c), &given), resource.Into(b.target.ID, &now.resource))
		switch {
		case err != nil:
			return err
		case earlier != nil:
			return errTraded
		case !c.Reaches(now.resource) || !c.OpenTo(live.Tenant):
			return errTarget
		}
		if err := CheckPolicy(live.Org, c); err != nil {
			return err
		}
		f := newFamily(live, c, Scope(b.assertion.Scope).among(append([]string{Profile, Email}, c.PermissionsAt(now.resource)...)))
		f.ResourceID, f.NoRefresh, f.NoAuthTime = now.resource.ID, true, b.assertion.AuthTime == nil
		if err := f.restOnProvider(ctx, tx, c, now, given); err != nil {
			return err
		}
		r, err := f.sign(ctx, b.env, c, now, b.asked(f))
		if err != nil {
			return err
		}
		r.store(b.env, tx, live)
		tradedAssertions.Put(tx, b.key(), &traded{f, b.assertion.Ends()})
		tokens = r.Tokens
		return nil
	})
	if err != nil {
		return nil, asRefusedAssertion(err)
	}
	return tokens, nil
}

func (b *barter) again(ctx context.Context, space store.Space, f family) (*Tokens, error) {
	now, err := f.load(ctx, space, b.client.Client, idjag.ErrInvalid)
	if err != nil {
		return nil, err
	}
	r, err := f.sign(ctx, b.env, b.client.Client, now, b.asked(f))
	if err != nil {
		return nil, err
	}
	err = now.Update(ctx, func(tx *store.Tx) error {
		r.store(b.env, tx, now.Live)
		return nil
	})
	if err != nil {
		return nil, asSessionEnded(err)
	}
	return r.Tokens, nil
}

// asked lets the request narrow what the provider gave.
func (b *barter) asked(f family) asked {
	if b.form.Has("scope") {
		return asked{scope: Scope(b.form.Get("scope")).among(f.Scope.Names())}
	}
	return asked{scope: f.Scope}
}

// restOnProvider records the provider's word as a consent, so that the user and their admin can see and end it.
func (f *family) restOnProvider(ctx context.Context, tx *store.Tx, c *client.Client, b *basis, given *Consent) error {
	if c.FirstParty {
		return nil
	}
	if !given.holdsIn(b.Org) {
		given = newConsent(b.Live, c, given)
		given.ProviderOnly = true
	}
	f.ID = given.ID + "." + f.ID
	permissions := f.Scope.among(b.resource.Permissions)
	had, known := given.Provided[b.resource.ID]
	if known && had.covers(permissions) {
		return nil
	}
	if given.Provided == nil {
		given.Provided = map[string]Scope{}
	}
	given.Provided[b.resource.ID], given.Given, given.ClientName = had.with(permissions), tx.Now(), c.Name
	consents.Put(tx, consentKey(b.Live, c), given)
	e := given.event("consent.granted", b.UserID)
	e.Details["resource"], e.Details["permissions"], e.Details["connectionId"] = b.audience(), string(permissions), b.Upstream.ConnectionID
	return audit.Record(ctx, tx, e)
}

// asRefusedAssertion keeps from the client why the person cannot sign in. The organization's policy it may know.
func asRefusedAssertion(err error) error {
	if !fault.Refused(err) {
		return err
	}
	switch e := fault.From(err); e.OAuth {
	case "":
		return idjag.ErrInvalid.WithCause(err).Explain("a member who may sign in through the connection", e.Message,
			"An ID-JAG creates nobody. Provision the person, or have them sign in once.")
	case fault.AccessDenied:
		return e.WithOAuth(fault.InvalidGrant)
	}
	return err
}
