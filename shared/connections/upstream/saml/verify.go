package saml

import (
	"crypto/x509"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/beevik/etree"
	crewjam "github.com/crewjam/saml"
	dsig "github.com/russellhaering/goxmldsig"

	"github.com/foyer-sso/foyer/shared/connections/upstream"
)

// MaxResponse bounds a response, in base64. Posted as a form, it can be three times as long.
const MaxResponse = 512 << 10

const (
	// maxAge is how long after it was issued a response is taken, whatever lifetime it claims.
	maxAge = 5 * time.Minute
	// The library checks depth too, but only after this package has walked the tree.
	maxDepth    = 32
	maxElements = 10_000
	maxIDLength = 256

	assertionNamespace = "urn:oasis:names:tc:SAML:2.0:assertion"
	protocolNamespace  = "urn:oasis:names:tc:SAML:2.0:protocol"
)

// The library's 90 seconds leave no room for a provider whose clock is behind.
// It has no other way to set this, and here nothing can be reading it yet.
func init() { crewjam.MaxIssueDelay = maxAge } //nolint:gochecknoinits // See above.

// Assertion is a provider's checked statement about a person.
type Assertion struct {
	Profile upstream.Profile
	// ID must be recorded until Expires, and an assertion whose ID is on record refused as a replay.
	ID      string
	Expires time.Time
	// Session is what single logout needs. Its NameID is empty if the assertion had none.
	Session Session
	// IssuedAt is by the provider's clock. SessionEnds is SessionNotOnOrAfter, if there is one.
	IssuedAt, SessionEnds time.Time
}

// Verify checks the SAMLResponse field of a POST. requestID is that of the
// Request which the response must answer, or empty for a login that began at
// the provider. A refusal is an *upstream.Failure.
func (sp SP) Verify(now time.Time, response, requestID string) (Assertion, error) {
	if requestID == "" && !sp.Config.AllowIdPInitiated {
		return Assertion{}, &upstream.Failure{
			Step: "request", Expected: "the answer to a login that Foyer started", Arrived: "a response that answers none",
			Remedy: "Start from the application's sign-in page. To start from the provider's dashboard, allow IdP-initiated login on this connection.",
		}
	}
	text, root, err := decodeResponse(response)
	if err != nil {
		return Assertion{}, err
	}
	provider, err := sp.provider(now)
	if err != nil {
		return Assertion{}, err
	}
	if err := sp.loadDecryptionKey(provider, root); err != nil {
		return Assertion{}, err
	}
	v := &verification{config: sp.Config, now: now, requestID: requestID, unverified: root}
	provider.SignatureVerifier, provider.ReplayCache = v, v
	// A login that Foyer started takes its own answer, and never an unsolicited one.
	provider.AllowIDPInitiated = requestID == ""
	if requestID != "" && root.SelectAttr("InResponseTo") == nil {
		// The library goes on to demand it of the assertion, where it is always signed.
		provider.ValidateRequestID = func(crewjam.Response, []string) error { return nil }
	}
	assertion, err := provider.ParseXMLResponse(text, []string{requestID}, provider.AcsURL)
	if err != nil {
		return Assertion{}, v.explain(err)
	}
	if len(assertion.ID) > maxIDLength {
		return Assertion{}, malformed(fmt.Sprintf("an assertion ID of over %d bytes", maxIDLength))
	}
	profile, err := profileOf(assertion, sp.Mapping)
	if err != nil {
		return Assertion{}, err
	}
	// Remember the assertion one second longer: the library accepts it at its deadline, and the table's expiry may be rounded.
	a := Assertion{Profile: profile, ID: assertion.ID, Expires: v.acceptableUntil.Add(time.Second), IssuedAt: assertion.IssueInstant}
	a.Profile.AuthTime = assertion.AuthnStatements[0].AuthnInstant // The library insists on one.
	a.Session = sessionOf(assertion.Subject.NameID)
	for _, statement := range assertion.AuthnStatements {
		a.Session.addIndex(statement.SessionIndex)
		if ends := statement.SessionNotOnOrAfter; ends != nil && (a.SessionEnds.IsZero() || ends.Before(a.SessionEnds)) {
			a.SessionEnds = *ends
		}
	}
	return a, nil
}

func tooManyElements() error { return tooLarge(fmt.Sprintf("%d XML elements", maxElements)) }

func (sp SP) loadDecryptionKey(provider *crewjam.ServiceProvider, root *etree.Element) error {
	if sp.DecryptionKey == nil || root.FindElement(".//EncryptedData") == nil {
		return nil
	}
	der, err := sp.DecryptionKey()
	if err != nil {
		return err
	}
	if provider.EncryptionKey, err = x509.ParsePKCS1PrivateKey(der); err != nil {
		return fmt.Errorf("read the SAML decryption key: %w", err)
	}
	return nil
}

// verification follows the library through one response, by its hooks, and
// keeps what is needed to explain a refusal.
type verification struct {
	config    upstream.SAML
	now       time.Time
	requestID string
	// unverified is the response as it arrived. It is read only to explain a refusal.
	unverified *etree.Element
	// assertion is the last one whose signature was checked. It may have been encrypted.
	assertion *etree.Element
	// badlySigned is the element whose signature failed.
	badlySigned    *etree.Element
	signatureError error
	// answered means that a signed response names the request.
	answered        bool
	acceptableUntil time.Time
}

// VerifySignedElement tries each of the connection's certificates. The one in
// the signature is ignored: it may be absent, or reissued around the same key.
// The library goes on with the returned element, which is only what was signed.
func (v *verification) VerifySignedElement(trust *dsig.ValidationContext, el *etree.Element) (*etree.Element, error) {
	if el.Tag == "Assertion" {
		// Limit the size again after decrypting. Anyone can encrypt an assertion, and the first check could not see inside it.
		if len(el.FindElements(".//*")) > maxElements {
			return nil, tooManyElements()
		}
		v.assertion = el
	}
	certificates, err := trust.CertificateStore.Certificates()
	if err != nil {
		return nil, err
	}
	bare := prepare(el)
	err = errors.New("no certificate")
	for _, certificate := range certificates {
		one := *trust
		one.CertificateStore = &dsig.MemoryX509CertificateStore{Roots: []*x509.Certificate{certificate}}
		var signed *etree.Element
		if signed, err = one.Validate(bare); err == nil {
			v.tidy(signed)
			return signed, nil
		}
	}
	v.badlySigned, v.signatureError = el, err
	return nil, err
}

// VerifySignature completes the library's interface. It prefers VerifySignedElement.
func (*verification) VerifySignature(*dsig.ValidationContext, *etree.Element) error {
	return errors.ErrUnsupported
}

// Consume learns how long the library would accept the assertion. Verify's caller keeps the record.
func (v *verification) Consume(_ string, until time.Time) error {
	v.acceptableUntil = until
	return nil
}

// ClaimedIssuer is the provider that a response says it is from, or "". It proves nothing: it finds the connection to Verify with.
func ClaimedIssuer(response string) string {
	if _, root, err := decodeResponse(response); err == nil {
		if issuer := root.FindElement(".//Issuer"); issuer != nil {
			return strings.TrimSpace(issuer.Text())
		}
	}
	return ""
}

// ClaimedRequest is the id of the request that a response says it answers, or "". It proves nothing.
func ClaimedRequest(response string) string {
	_, root, err := decode(response)
	if err != nil {
		return ""
	}
	return root.SelectAttrValue("InResponseTo", "")
}
