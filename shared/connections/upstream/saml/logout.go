package saml

import (
	"bytes"
	"cmp"
	"compress/flate"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/beevik/etree"
	crewjam "github.com/crewjam/saml"

	"github.com/foyer-sso/foyer/shared/connections/upstream"
)

const (
	// maxLogout bounds a logout message, both in base64 and inflated.
	maxLogout = 64 << 10
	// LogoutWindow is how long after it arrives a logout request, or an assertion from before it, could still be accepted.
	LogoutWindow = 10 * time.Minute
	// maxRelayState is far above the 80 bytes of the bindings, which providers exceed.
	maxRelayState = 2048
)

// Session is how a provider names a person, and their sessions there.
type Session struct {
	NameID  crewjam.NameID
	Indexes []string
}

func sessionOf(id *crewjam.NameID) Session {
	s := Session{NameID: *id}
	s.NameID.Value = strings.TrimSpace(id.Value)
	return s
}

func (s *Session) addIndex(index string) {
	if index = strings.TrimSpace(index); index != "" && !slices.Contains(s.Indexes, index) {
		s.Indexes = append(s.Indexes, index)
	}
}

// Message is what reached the single logout service: by the HTTP-POST binding if it has a Form, and else by HTTP-Redirect.
type Message struct {
	// RawQuery is as it arrived, because the redirect binding signs its very bytes.
	RawQuery string
	Form     url.Values
}

// Get returns a parameter of the message.
func (m Message) Get(name string) string {
	if m.Form != nil {
		return m.Form.Get(name)
	}
	query, _ := url.ParseQuery(m.RawQuery) // The library refuses a damaged one.
	return query.Get(name)
}

// Logout is a provider's checked request to end sessions. With no Indexes it means all of the person's.
type Logout struct {
	Session
	ID         string
	IssuedAt   time.Time
	RelayState string
}

// VerifyLogout checks a provider's LogoutRequest, which must be signed. A refusal is an *upstream.Failure.
func (sp SP) VerifyLogout(now time.Time, m Message) (Logout, error) {
	v, provider, r, err := sp.receive(now, m, "SAMLRequest")
	if err != nil {
		return Logout{}, err
	}
	request, err := provider.ValidateLogoutRequest(r)
	if err != nil {
		return Logout{}, v.explainLogout(err, sp.LogoutURL)
	}
	l := Logout{Session: sessionOf(request.NameID), ID: request.ID, IssuedAt: request.IssueInstant, RelayState: m.Get("RelayState")}
	for _, index := range request.AllSessionIndexes() {
		l.addIndex(index.Value)
	}
	if l.NameID.Value == "" || len(l.RelayState) > maxRelayState {
		return Logout{}, badLogout("an empty NameID, or a RelayState of over 2 KiB")
	}
	return l, nil
}

// VerifyLoggedOut checks that the provider has done all that the LogoutRequest with this ID asked.
func (sp SP) VerifyLoggedOut(now time.Time, m Message, requestID string) error {
	v, provider, r, err := sp.receive(now, m, "SAMLResponse")
	if err != nil {
		return err
	}
	_, err = provider.ParseLogoutResponse(r, []string{requestID})
	if v.refusedByProvider() || slices.Contains(v.statusCodes(), "PartialLogout") {
		f := v.status()
		f.Remedy = "The person is signed out of Foyer, but perhaps not of the provider or its other applications. See the provider's log."
		return f
	} else if err != nil {
		return v.explainLogout(err, sp.LogoutURL)
	}
	return nil
}

// receive bounds a message, and puts it into the request that the library wants.
func (sp SP) receive(now time.Time, m Message, field string) (*verification, *crewjam.ServiceProvider, *http.Request, error) {
	r, root, err := m.read(field)
	if err != nil {
		return nil, nil, nil, err
	}
	provider, err := sp.provider(now)
	if err != nil {
		return nil, nil, nil, err
	}
	own, err := url.Parse(sp.LogoutURL)
	if err != nil {
		return nil, nil, nil, err
	}
	v := &verification{config: sp.Config, now: now, unverified: root}
	provider.SloURL, provider.SignatureVerifier = *own, v
	return v, provider, r, sp.loadDecryptionKey(provider, root)
}

func (m Message) read(field string) (*http.Request, *etree.Element, error) {
	value := m.Get(field)
	if len(value) > maxLogout {
		return nil, nil, badLogout("one of over 64 KiB")
	}
	if m.Form != nil {
		text, root, err := decode(value)
		if err != nil {
			return nil, nil, badLogout(upstream.FailureIn(err).Arrived)
		}
		form := url.Values{field: {base64.StdEncoding.EncodeToString(text)}}
		return &http.Request{Method: http.MethodPost, URL: &url.URL{}, Form: form, PostForm: form}, root, nil
	}
	deflated, err := base64.StdEncoding.DecodeString(value)
	if err != nil {
		return nil, nil, badLogout("one that is not base64")
	}
	text, err := io.ReadAll(io.LimitReader(flate.NewReader(bytes.NewReader(deflated)), maxLogout+1))
	if err != nil || len(text) > maxLogout {
		return nil, nil, badLogout("one that does not inflate, or inflates to over 64 KiB")
	}
	root, err := parse(text)
	if err != nil {
		return nil, nil, badLogout(upstream.FailureIn(err).Arrived)
	}
	return &http.Request{Method: http.MethodGet, URL: &url.URL{RawQuery: m.RawQuery}}, root, nil
}

func badLogout(arrived string) *upstream.Failure {
	return &upstream.Failure{
		Step: "message", Expected: "a SAML 2.0 logout message", Arrived: arrived,
		Remedy: "Have the provider use the HTTP-Redirect or HTTP-POST binding for logout.",
	}
}

func (v *verification) explainLogout(err error, own string) *upstream.Failure {
	reason := cause(err).Error()
	switch is := func(kind error) bool { return errors.Is(err, kind) }; {
	case strings.Contains(reason, "signature element not present"):
		return &upstream.Failure{Step: "signature", Expected: "a signed message", Arrived: "no signature", Remedy: "At the provider, turn on signing of logout messages."}
	case strings.Contains(reason, "SHA-1 based"):
		return weakHash()
	case v.badlySigned != nil:
		return v.signature()
	case strings.Contains(reason, "signature"):
		return &upstream.Failure{
			Step: "signature", Expected: "RSA with SHA-256 or stronger, by one of the connection's certificates", Arrived: quote(reason),
			Remedy: "Give this connection the provider's current metadata, and check that nothing on the way changes the URL's query.",
		}
	case is(crewjam.ErrDestinationMismatch):
		return &upstream.Failure{
			Step: "destination", Expected: own, Arrived: v.attributes("Destination", ""), Remedy: "At the provider, set the logout URL to the expected value.",
		}
	case is(crewjam.ErrIssuerMismatch), is(crewjam.ErrExpired), is(crewjam.ErrNotYetValid), is(crewjam.ErrDecryptionFailed):
		return v.explain(err)
	}
	return badLogout(quote(reason))
}

// RequestLogout asks the provider to end a session. id becomes the ID that its answer must name.
func (sp SP) RequestLogout(now time.Time, s Session, id, relayState string) (Request, error) {
	service := sp.Config.IdP.Logout
	provider, err := sp.sender(now)
	if err != nil {
		return Request{}, err
	}
	request := &crewjam.LogoutRequest{
		ID: id, Version: "2.0", IssueInstant: now.UTC(), Destination: service.URL, Issuer: &crewjam.Issuer{Value: sp.Config.EntityID}, NameID: &s.NameID,
	}
	crewjam.WithSessionIndexes(s.Indexes...)(request)
	if !service.PostOnly {
		return redirection(provider.RedirectLogoutRequestURL(request, relayState))
	}
	if err := provider.SignLogoutRequest(request); err != nil {
		return Request{}, fmt.Errorf("sign a SAML logout request: %w", err)
	}
	form, err := formOf("SAMLRequest", request.Element(), relayState)
	return Request{URL: service.URL, Form: form}, err
}

// AnswerLogout tells the provider that the sessions which it named have ended.
func (sp SP) AnswerLogout(now time.Time, l Logout) (Request, error) {
	service := sp.Config.IdP.Logout
	address := cmp.Or(service.ResponseURL, service.URL)
	provider, err := sp.sender(now)
	if err != nil {
		return Request{}, err
	}
	if !service.PostOnly {
		provider.IDPMetadata.IDPSSODescriptors[0].SingleLogoutServices = []crewjam.Endpoint{{Binding: crewjam.HTTPRedirectBinding, Location: address}}
		return redirection(provider.MakeRedirectLogoutResponse(l.ID, l.RelayState))
	}
	response, err := provider.MakeLogoutResponse(address, l.ID)
	if err != nil {
		return Request{}, fmt.Errorf("sign a SAML logout response: %w", err)
	}
	form, err := formOf("SAMLResponse", response.Element(), l.RelayState)
	return Request{URL: address, Form: form}, err
}

func (sp SP) sender(now time.Time) (*crewjam.ServiceProvider, error) {
	provider, err := sp.provider(now)
	if err != nil {
		return nil, err
	}
	return provider, sp.lendKey(provider)
}

func redirection(address *url.URL, err error) (Request, error) {
	if err != nil {
		return Request{}, fmt.Errorf("sign a SAML logout message: %w", err)
	}
	return Request{URL: address.String()}, nil
}
