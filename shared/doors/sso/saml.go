package sso

import (
	"cmp"
	"context"
	"time"

	"github.com/foyer-sso/foyer/shared/base/fair"
	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/connections/connection"
	"github.com/foyer-sso/foyer/shared/connections/upstream"
	"github.com/foyer-sso/foyer/shared/connections/upstream/saml"
	"github.com/foyer-sso/foyer/shared/connections/upstream/samlmeta"
	"github.com/foyer-sso/foyer/shared/core/keys"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/storage/throttle"
)

const (
	maxCertificates = 1024
	// maxVerifying bounds the responses being checked at once. Anybody can send one whose trees take tens of MiB.
	maxVerifying = 3
	maxWaiting   = 512
)

// serviceProvider is the connection's SAML side, with its responses due at acs, or else where those of hosted logins are.
func (b *Broker) serviceProvider(ctx context.Context, space store.Space, c *connection.Connection, acs string) saml.SP {
	sp := saml.SP{
		Config: *c.SAML, Mapping: c.Mapping, EncryptionCertificate: c.EncryptionCertificate, LogoutURL: c.LogoutURL(b.env, space.TenantID()),
		DecryptionKey: func() ([]byte, error) { return c.OpenSecret(ctx, b.env, space) },
	}
	if sp.Config.ACSURL = acs; acs == "" {
		sp.Config.ACSURL = cmp.Or(c.SAML.FormerACSURL, c.ACSURL(b.env, space.TenantID()))
	}
	return sp
}

// Metadata describes Foyer to the connection's provider. It lists the next signing key ahead of its rotation.
func (b *Broker) Metadata(ctx context.Context, space store.Space, c *connection.Connection) ([]byte, error) {
	sp := b.serviceProvider(ctx, space, c, c.SAML.ACSURL)
	sp.OtherACSURL = cmp.Or(c.SAML.FormerACSURL, c.ACSURL(b.env, space.TenantID()))
	if c.SAML.Signs() {
		signers, err := b.env.Keys.Signers(ctx, space)
		if err != nil {
			return nil, err
		}
		if sp.SigningCertificates, err = b.certify(signers...); err != nil {
			return nil, err
		}
	}
	return sp.Metadata()
}

func (b *Broker) certify(signers ...*keys.Signer) (certificates [][]byte, err error) {
	for _, signer := range signers {
		b.mu.Lock()
		der := b.certificates[signer.ID]
		b.mu.Unlock()
		if der == nil {
			if der, err = samlmeta.Certificate(signer); err != nil {
				return nil, err
			}
		}
		b.mu.Lock()
		if b.certificates == nil || len(b.certificates) >= maxCertificates {
			b.certificates = map[string][]byte{}
		}
		b.certificates[signer.ID] = der
		b.mu.Unlock()
		certificates = append(certificates, der)
	}
	return certificates, nil
}

func (b *Broker) requestSAML(ctx context.Context, space store.Space, c *connection.Connection, ask Ask) (Departure, Exchange, error) {
	if c.Status() == connection.StatusError {
		return Departure{}, Exchange{}, &upstream.Failure{
			Step: "metadata", Arrived: "none yet", Remedy: c.MetadataProblem, Unreachable: true,
		}
	}
	sp := b.serviceProvider(ctx, space, c, ask.ReturnURL)
	sp.ForceAuthn = ask.Fresh || ask.MaxAge != nil // SAML has no max_age, so any limit on age asks for a fresh login.
	if c.SAML.SignRequests {
		if err := b.lendKey(ctx, space, &sp); err != nil {
			return Departure{}, Exchange{}, err
		}
	}
	request, err := sp.Request(space.Now(), ask.State)
	return Departure{URL: request.URL, Form: request.Form}, Exchange{ReturnURL: sp.Config.ACSURL, RequestID: request.ID}, err
}

func (b *Broker) lendKey(ctx context.Context, space store.Space, sp *saml.SP) error {
	signer, err := b.env.Keys.Signer(ctx, space)
	if err != nil {
		return err
	}
	sp.Signer = signer
	sp.SigningCertificates, err = b.certify(signer)
	return err
}

// VerifySAML checks the answer to a Request, or with no x.RequestID an unsolicited response. It signs nobody in.
func (b *Broker) VerifySAML(ctx context.Context, space store.Space, c *connection.Connection, x Exchange, response string) (a saml.Assertion, err error) {
	err = b.verify(ctx, space, c, func(c *connection.Connection) (err error) {
		a, err = b.serviceProvider(ctx, space, c, x.ReturnURL).Verify(space.Now(), response, x.RequestID)
		return err
	})
	return a, err
}

// verify runs a check of a provider's message, and runs it again if newer metadata might make it pass.
func (b *Broker) verify(ctx context.Context, space store.Space, c *connection.Connection, check func(*connection.Connection) error) error {
	inTurn := func(c *connection.Connection) error {
		leave, err := b.verifying.Enter(fair.For(ctx, space.TenantID()), 1)
		if err != nil {
			return fault.Down("SAML verification", err)
		}
		defer leave()
		return check(c)
	}
	err := inTurn(c)
	if f := upstream.FailureIn(err); f == nil || f.Step != "certificate" && f.Step != "signature" {
		return err
	}
	// The provider may have changed its certificate since the job last ran.
	fresh, refreshErr := b.refreshed(ctx, space, c)
	if refreshErr != nil {
		return refreshErr
	}
	if fresh == c {
		return err
	}
	return inTurn(fresh)
}

// described tries again for metadata that has never been fetched.
func (b *Broker) described(ctx context.Context, space store.Space, c *connection.Connection) (*connection.Connection, error) {
	if c.Status() != connection.StatusError {
		return c, nil
	}
	return b.refreshed(ctx, space, c)
}

// refreshed fetches the metadata at most once a minute, since anybody can ask for that. Otherwise it returns c.
func (b *Broker) refreshed(ctx context.Context, space store.Space, c *connection.Connection) (*connection.Connection, error) {
	if c.SAML.MetadataURL == "" || !c.Stored() {
		return c, nil
	}
	if err := (throttle.Rate{Name: "saml-metadata", Max: 1, Per: time.Minute}).Take(ctx, space, c.ID); Decided(err) {
		return c, nil
	} else if err != nil {
		return nil, err
	}
	return connection.Refresh(ctx, b.env, space, c)
}
