package onlambda

import "encoding/json"

// decodeEvent reads the fields that Foyer uses. The first decoding of the whole type would also prepare all of its authorizers' types.
func decodeEvent(payload []byte) (request, error) {
	var sent struct {
		RawPath, RawQueryString, Body string
		IsBase64Encoded               bool
		Cookies                       []string
		Headers                       map[string]string
		RequestContext                struct {
			APIID, RequestID, DomainName, Stage string
			HTTP                                struct{ Method, Path, SourceIP string }
		}
	}
	err := json.Unmarshal(payload, &sent)
	event := request{
		RawPath: sent.RawPath, RawQueryString: sent.RawQueryString, Body: sent.Body, IsBase64Encoded: sent.IsBase64Encoded,
		Cookies: sent.Cookies, Headers: sent.Headers,
	}
	to, from := &event.RequestContext, sent.RequestContext
	to.APIID, to.RequestID, to.DomainName, to.Stage = from.APIID, from.RequestID, from.DomainName, from.Stage
	to.HTTP.Method, to.HTTP.Path, to.HTTP.SourceIP = from.HTTP.Method, from.HTTP.Path, from.HTTP.SourceIP
	return event, err
}
