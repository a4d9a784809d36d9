// Package caller carries who is asking, and from where, to the rules that record it.
package caller

import (
	"context"
	"net/netip"
)

// Actor is whoever a request was authenticated as.
type Actor struct {
	Type string `json:"type"`
	ID   string `json:"id,omitempty"`
	Name string `json:"name,omitempty"`
}

// The types of Actor.
const (
	User      = "user"
	Admin     = "admin"
	APIKey    = "api_key"
	Client    = "client"
	SetupLink = "setup_link"
	Anonymous = "anonymous"
	// System is a job, or the foyer command working on the table.
	System = "system"
)

// Caller describes the request in hand.
type Caller struct {
	Actor     Actor
	RequestID string
	IP        netip.Addr
	UserAgent string
	Country   string
	City      string
}

// Address is the IP as text, or empty outside a request.
func (c Caller) Address() string {
	if !c.IP.IsValid() {
		return ""
	}
	return c.IP.String()
}

type contextKey struct{}

// With returns a context that carries c.
func With(ctx context.Context, c Caller) context.Context {
	return context.WithValue(ctx, contextKey{}, c)
}

// As returns a context whose caller has been authenticated as actor.
func As(ctx context.Context, actor Actor) context.Context {
	c := From(ctx)
	c.Actor = actor
	return With(ctx, c)
}

// From returns the caller, which is the system outside a request.
func From(ctx context.Context) Caller {
	if c, ok := ctx.Value(contextKey{}).(Caller); ok {
		return c
	}
	return Caller{Actor: Actor{Type: System}}
}

// Network is what one party is taken to control: an IPv4 address, or an IPv6 /64. Callers with no address share one.
func Network(ip netip.Addr) netip.Prefix {
	bits := 64
	if ip = ip.Unmap(); ip.Is4() {
		bits = 32
	}
	network, _ := ip.Prefix(bits)
	return network
}
