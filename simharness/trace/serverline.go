package trace

import (
	"bytes"

	"github.com/gridrep/gridrep/gridmodel"
)

// A serverLine is what a web server's or S3's log says of one request.
type serverLine struct {
	client, stamp []byte
	host          []byte // the virtual host or bucket, if any
	path          []byte
	size          gridmodel.Bytes
	skip          string // why this is no read, if it is not
}

// splitWeb reads the common format, %h %l %u [%t] "%r" %>s %b. What follows, as in the combined format, is not needed.
func splitWeb(line []byte) (l serverLine, ok bool) {
	before, stamp, rest := cutStamp(line)
	request, rest, quoted := cutQuoted(rest)
	status, rest := cutWord(rest)
	size, _ := cutWord(rest)
	l.stamp = stamp
	l.host, l.client = splitOrigin(before)
	if l.size, ok = serverSize(size); !ok || !quoted || !isStatus(status) || len(l.client) == 0 {
		return l, false
	}
	method, path := cutWord(request)
	if i := bytes.LastIndex(path, []byte(" HTTP/")); i >= 0 {
		path = path[:i]
	}
	l.path, l.skip = bytes.TrimSpace(path), whyNoRead(string(method) == "GET", status)
	return l, l.skip != "" || len(l.path) > 0
}

// splitOrigin finds the client in what stands before the time. It is the word before the first dash, which stands for
// the identity that hardly any server logs. One word before the client is the virtual host, %v or %v:%p; more are the
// prefix of a log collector. Of a list of forwarded addresses, the first is the client.
func splitOrigin(before []byte) (host, client []byte) {
	first, rest := cutWord(before)
	if listed, ok := bytes.CutSuffix(first, []byte(",")); ok {
		return nil, listed
	}
	end := bytes.Index(rest, []byte(" - "))
	if end <= 0 {
		return nil, first
	}
	words := bytes.TrimSpace(rest[:end])
	if i := bytes.LastIndexByte(words, ' '); i >= 0 {
		return nil, words[i+1:]
	}
	if string(words) == "-" || len(bytes.TrimSpace(rest[end+2:])) == 0 {
		return nil, first // that dash was the user
	}
	host, _, _ = bytes.Cut(first, []byte(":"))
	return host, words
}

// splitS3 reads: owner bucket [time] address requester id operation key "request" status error sent size, and more.
func splitS3(line []byte) (l serverLine, ok bool) {
	before, stamp, rest := cutStamp(line)
	_, before = cutWord(before)
	l.stamp = stamp
	l.host, _ = cutWord(before)
	var head [5][]byte // address to key
	for i := range head {
		head[i], rest = cutWord(rest)
	}
	if _, after, quoted := cutQuoted(rest); quoted {
		rest = after
	} else {
		_, rest = cutWord(rest) // a dash, for work that no request asked for
	}
	var tail [4][]byte // status to size
	for i := range tail {
		tail[i], rest = cutWord(rest)
	}
	operation, status := head[3], tail[0]
	sent, sentOK := serverSize(tail[2])
	size, sizeOK := serverSize(tail[3])
	if !sentOK || !sizeOK || !isStatus(status) || !isOperation(operation) {
		return l, false
	}
	if l.client, l.path, l.size = head[0], head[4], size; size == 0 || sent == 0 {
		l.size = sent
	}
	_, action, _ := bytes.Cut(operation, []byte("."))
	l.skip = whyNoRead(bytes.HasPrefix(action, []byte("GET.")), status)
	if l.skip == "" && string(action) != "GET.OBJECT" {
		l.skip = skipObject
	}
	return l, true
}

// isOperation knows an S3 operation, such as REST.GET.OBJECT, from a web log's words.
func isOperation(word []byte) bool {
	return len(word) > 2 && 'A' <= word[0] && word[0] <= 'Z' && bytes.IndexByte(word, '.') > 0
}

func whyNoRead(get bool, status []byte) string {
	switch {
	case !get:
		return skipMethod
	case string(status) != "200":
		return skipStatus
	}
	return ""
}

func isStatus(word []byte) bool {
	_, ok := digits(word)
	return ok && len(word) == 3 || string(word) == "-"
}

func serverSize(word []byte) (gridmodel.Bytes, bool) {
	n, ok := digits(word)
	return gridmodel.Bytes(n), ok || string(word) == "-"
}

// cutStamp cuts a line around its time, which is in square brackets. All parts are empty if there is none.
func cutStamp(line []byte) (before, stamp, after []byte) {
	end := bytes.Index(line, []byte("] "))
	start := bytes.LastIndexByte(line[:max(end, 0)], '[')
	if start < 0 {
		return nil, nil, nil
	}
	return line[:start], line[start+1 : end], line[end+2:]
}

func cutWord(s []byte) (word, rest []byte) {
	word, rest, _ = bytes.Cut(bytes.TrimLeft(s, " "), []byte(" "))
	return word, rest
}

// cutQuoted cuts off a request in quotes. Not every server escapes a quote inside it, so it ends at the first quote
// that has no backslash before it and a status after it.
func cutQuoted(s []byte) (inside, rest []byte, ok bool) {
	s, ok = bytes.CutPrefix(bytes.TrimLeft(s, " "), []byte(`"`))
	for i := 0; ok && i < len(s); i++ {
		switch s[i] {
		case '\\':
			i++
		case '"':
			if word, _ := cutWord(s[i+1 : min(i+8, len(s))]); isStatus(word) {
				return s[:i], s[i+1:], true
			}
		}
	}
	return nil, nil, false
}
