// Package passkey runs the WebAuthn ceremonies. It is apart from factor so that
// only the function that serves the login pages links the library.
//
// The challenge of a ceremony is derived from a ticket, which is spent with whatever the ceremony buys.
package passkey

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"net/netip"
	"net/url"
	"slices"

	"github.com/go-webauthn/webauthn/protocol"
	"github.com/go-webauthn/webauthn/webauthn"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/settings"
	"github.com/foyer-sso/foyer/shared/doors/factor"
)

// Refusals.
var (
	errRefused   = fault.New(fault.Unauthenticated, "this passkey was not accepted").WithCode("PASSKEY_REFUSED")
	errIPAddress = fault.New(fault.Invalid, "passkeys need a host name, and this site is at an IP address").WithCode("PASSKEYS_UNAVAILABLE")
)

const (
	maxPublicKey  = 4 << 10
	maxTransports = 8
	maxTransport  = 32
)

// Available reports whether browsers will make passkeys for the issuer, which they never do for an IP address.
func Available(s settings.Settings) bool {
	_, err := netip.ParseAddr(relyingParty(s))
	return err != nil
}

func relyingParty(s settings.Settings) string { return (&url.URL{Host: s.IssuerHost()}).Hostname() }

// Owner is the user whose passkeys a ceremony is about.
type Owner struct {
	ID       string
	Email    string
	Passkeys []factor.Passkey
}

// Ceremony is one exchange with an authenticator.
type Ceremony struct {
	Settings settings.Settings
	// Ticket is the single-use secret that makes the exchange fresh.
	Ticket string
	// Alone demands that the authenticator verify its user, by PIN or biometrics, since no password has.
	Alone bool
}

func (c Ceremony) challenge() protocol.URLEncodedBase64 {
	sum := sha256.Sum256([]byte("passkey challenge " + c.Ticket))
	return sum[:]
}

func (c Ceremony) library(name string) (*webauthn.WebAuthn, error) {
	if !Available(c.Settings) {
		return nil, errIPAddress
	}
	verification := protocol.VerificationPreferred
	if c.Alone {
		verification = protocol.VerificationRequired
	}
	return webauthn.New(&webauthn.Config{
		RPID: relyingParty(c.Settings), RPDisplayName: name, RPOrigins: []string{c.Settings.Issuer},
		AttestationPreference: protocol.PreferNoAttestation,
		AuthenticatorSelection: protocol.AuthenticatorSelection{
			ResidentKey: protocol.ResidentKeyRequirementPreferred, UserVerification: verification,
		},
	})
}

// CreationOptions is the JSON for navigator.credentials.create. The brand tells one tenant's passkey from another's.
func (c Ceremony) CreationOptions(owner Owner, brand string) (string, error) {
	lib, err := c.library(brand)
	if err != nil {
		return "", err
	}
	user := account{owner, brand}
	creation, _, err := lib.BeginRegistration(user, webauthn.WithExclusions(user.descriptors()))
	if err != nil {
		return "", err
	}
	creation.Response.Challenge = c.challenge()
	text, err := json.Marshal(creation.Response)
	return string(text), err
}

// Create checks the browser's answer to CreationOptions, and returns the new passkey.
func (c Ceremony) Create(userID, answer string) (factor.Passkey, error) {
	owner := Owner{ID: userID}
	lib, err := c.library("")
	if err != nil {
		return factor.Passkey{}, err
	}
	parsed, err := protocol.ParseCredentialCreationResponseBytes([]byte(answer))
	if err != nil {
		return factor.Passkey{}, errRefused.WithCause(err)
	}
	made, err := lib.CreateCredential(account{Owner: owner}, c.state(lib, owner), parsed)
	if err != nil {
		return factor.Passkey{}, errRefused.WithCause(err)
	}
	if len(made.PublicKey) > maxPublicKey {
		return factor.Passkey{}, errRefused.WithCause(errors.New("its public key is too large"))
	}
	key := factor.Passkey{
		CredentialID: made.ID, PublicKey: made.PublicKey,
		SignCount: made.Authenticator.SignCount, BackupEligible: made.Flags.BackupEligible, UserVerified: made.Flags.UserVerified,
	}
	for _, transport := range made.Transport {
		if len(key.Transports) < maxTransports && len(transport) <= maxTransport {
			key.Transports = append(key.Transports, string(transport))
		}
	}
	return key, nil
}

// RequestOptions is the JSON for navigator.credentials.get. With no passkeys, the browser offers all that it has.
func (c Ceremony) RequestOptions(passkeys []factor.Passkey) (string, error) {
	lib, err := c.library("")
	if err != nil {
		return "", err
	}
	request, _, err := lib.BeginDiscoverableLogin(webauthn.WithChallenge(c.challenge()),
		webauthn.WithAllowedCredentials(account{Owner: Owner{Passkeys: passkeys}}.descriptors()))
	if err != nil {
		return "", err
	}
	text, err := json.Marshal(request.Response)
	return string(text), err
}

// claimant returns the id of the user whom an answer to RequestOptions names. It proves nothing.
func claimant(answer string) string {
	parsed, err := protocol.ParseCredentialRequestResponseBytes([]byte(answer))
	if err != nil {
		return ""
	}
	return string(parsed.Response.UserHandle)
}

// Proof is the browser's answer to RequestOptions, as a proof of a factor.
func (c Ceremony) Proof(answer string) factor.Proof {
	return factor.PasskeyProof(func(userID string, passkeys []factor.Passkey) (*factor.Passkey, error) {
		lib, err := c.library("")
		if err != nil {
			return nil, err
		}
		parsed, err := protocol.ParseCredentialRequestResponseBytes([]byte(answer))
		if err != nil {
			return nil, errRefused.WithCause(err)
		}
		owner := Owner{ID: userID, Passkeys: passkeys}
		used, err := lib.ValidateLogin(account{Owner: owner}, c.state(lib, owner), parsed)
		if err != nil {
			return nil, errRefused.WithCause(err)
		}
		if used.Authenticator.CloneWarning {
			return nil, errRefused.WithCause(errors.New("its counter went back, so it may have been copied"))
		}
		key := &passkeys[slices.IndexFunc(passkeys, func(p factor.Passkey) bool { return slices.Equal(p.CredentialID, used.ID) })]
		// Whoever finds a key that has no PIN can give it one, so a new PIN counts only once it has come with the password.
		if c.Alone && !key.UserVerified {
			return nil, errSecondOnly
		}
		key.SignCount = used.Authenticator.SignCount
		key.UserVerified = key.UserVerified || parsed.Response.AuthenticatorData.Flags.HasUserVerified()
		return key, nil
	})
}

func (c Ceremony) state(lib *webauthn.WebAuthn, owner Owner) webauthn.SessionData {
	return webauthn.SessionData{
		Challenge: c.challenge().String(), UserID: []byte(owner.ID),
		UserVerification: lib.Config.AuthenticatorSelection.UserVerification,
		CredParams:       webauthn.CredentialParametersDefault(),
	}
}

// account is an Owner as the library wants one.
type account struct {
	Owner
	brand string
}

func (a account) WebAuthnID() []byte          { return []byte(a.ID) }
func (a account) WebAuthnName() string        { return a.Email + " (" + a.brand + ")" }
func (a account) WebAuthnDisplayName() string { return a.WebAuthnName() }

func (a account) WebAuthnCredentials() []webauthn.Credential {
	all := make([]webauthn.Credential, len(a.Passkeys))
	for i, p := range a.Passkeys {
		all[i] = webauthn.Credential{
			ID: p.CredentialID, PublicKey: p.PublicKey,
			Flags:         webauthn.CredentialFlags{BackupEligible: p.BackupEligible},
			Authenticator: webauthn.Authenticator{SignCount: p.SignCount},
		}
		for _, transport := range p.Transports {
			all[i].Transport = append(all[i].Transport, protocol.AuthenticatorTransport(transport))
		}
	}
	return all
}

func (a account) descriptors() []protocol.CredentialDescriptor {
	return webauthn.Credentials(a.WebAuthnCredentials()).CredentialDescriptors()
}
