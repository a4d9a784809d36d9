package saml

import (
	"bytes"
	"encoding/base64"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/beevik/etree"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"

	"github.com/foyer-sso/foyer/shared/base/lazy"
	"github.com/foyer-sso/foyer/shared/connections/upstream"
)

// decodeResponse bounds a response and parses it. Nothing in the tree is to be believed.
func decodeResponse(response string) ([]byte, *etree.Element, error) {
	if len(response) > MaxResponse {
		return nil, nil, tooLarge(fmt.Sprintf("%d KiB", MaxResponse>>10))
	}
	text, root, err := decode(response)
	switch {
	case err != nil:
		return nil, nil, err
	case root.Tag != "Response" || root.NamespaceURI() != protocolNamespace:
		return nil, nil, malformed("a " + quote(root.Tag) + " element that is no SAML 2.0 Response")
	case len(root.FindElements(".//Assertion"))+len(root.FindElements(".//EncryptedAssertion")) > 1:
		// With one assertion in all, there is no second one for a signature to be about.
		return nil, nil, malformed("more than one assertion")
	}
	// A signed response is tidied once it has been verified. An unsigned one never comes that way.
	if root.SelectElement("Signature") == nil && trimText(root.SelectElements("Issuer")) {
		document := etree.NewDocumentWithRoot(root.Copy())
		document.WriteSettings = etree.WriteSettings{CanonicalText: true, CanonicalAttrVal: true}
		text, err = document.WriteToBytes()
	}
	return text, root, err
}

// decode reads a form field of the HTTP-POST binding, and returns its XML in UTF-8.
func decode(field string) ([]byte, *etree.Element, error) {
	field = strings.TrimSpace(field)
	// A space may be a "+" that was form-decoded once too often. Or it may indent a folded line.
	text, root, err := decodeBase64(strings.ReplaceAll(field, " ", "+"))
	if err != nil && strings.Contains(field, "\n ") {
		return decodeBase64(field)
	}
	return text, root, err
}

func decodeBase64(field string) ([]byte, *etree.Element, error) {
	raw, err := base64.RawStdEncoding.DecodeString(strings.TrimRight(withoutSpace(field), "="))
	if err != nil || len(raw) == 0 {
		return nil, nil, malformed("a message that is empty or not base64")
	}
	text, err := toUTF8(raw)
	if err != nil {
		return nil, nil, err
	}
	root, err := parse(text)
	return text, root, err
}

func withoutSpace(text string) string { return strings.Join(strings.Fields(text), "") }

func parse(text []byte) (*etree.Element, error) {
	if bytes.Count(text, []byte("<"))-bytes.Count(text, []byte("</")) > maxElements {
		return nil, tooManyElements()
	}
	document := etree.NewDocument()
	document.ReadSettings.MaxDepth = maxDepth
	isDirective := func(t etree.Token) bool { _, ok := t.(*etree.Directive); return ok }
	switch err := document.ReadFromBytes(text); {
	case errors.Is(err, etree.ErrMaxDepth):
		return nil, malformed(fmt.Sprintf("XML nested more than %d deep", maxDepth))
	case err != nil || len(document.ChildElements()) != 1:
		return nil, malformed("something that is not well-formed XML")
	case slices.ContainsFunc(document.Child, isDirective):
		return nil, malformed("XML with a DOCTYPE")
	}
	return document.Root(), nil
}

var (
	declaration      = lazy.Regexp(`^\s*<\?xml\s[^>]*\?>`)
	declaredEncoding = lazy.Regexp(`encoding\s*=\s*["']([^"']*)`)
)

// toUTF8 also drops the XML declaration, so that no later parser decodes the text a second time.
// A signature holds through this: it is over characters, in canonical form, and not over bytes.
func toUTF8(raw []byte) (text []byte, err error) {
	from, name := encodingOf(raw)
	if text = raw; from != nil && from != unicode.UTF8 {
		text, err = from.NewDecoder().Bytes(raw)
	}
	if from == nil || err != nil || name != "" && !utf8.Valid(text) {
		return nil, &upstream.Failure{
			Step: "encoding", Expected: "XML in UTF-8, UTF-16 or the encoding that it declares", Arrived: "text that cannot be read as " + quote(name),
			Remedy: "Have the provider send UTF-8.",
		}
	}
	text = bytes.TrimPrefix(text, []byte("\ufeff"))
	return text[len(declaration().Find(text)):], nil
}

// encodingOf follows XML 1.0, appendix F. The encoding is nil if it is unknown, and the name empty if this is no XML.
func encodingOf(raw []byte) (encoding.Encoding, string) {
	starts := func(prefix string) bool { return bytes.HasPrefix(raw, []byte(prefix)) }
	declared := declaredEncoding().FindSubmatch(declaration().Find(raw))
	switch {
	case starts("\xff\xfe"), starts("<\x00"):
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), "UTF-16"
	case starts("\xfe\xff"), starts("\x00<"):
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM), "UTF-16"
	case declared == nil && !starts("<"):
		return unicode.UTF8, ""
	// .NET declares UTF-16 for a string that it then sends in UTF-8.
	case declared == nil, bytes.HasPrefix(bytes.ToLower(declared[1]), []byte("utf")):
		return unicode.UTF8, "UTF-8"
	}
	from, _ := ianaindex.IANA.Encoding(string(declared[1]))
	return from, string(declared[1])
}
