/* A run's pages, and their index. */
#include "exact/run.h"

/* A page ends with the segment that reaches either. */
#define PAGE_BYTES 2560
#define PAGE_SEGMENTS 64

Run
run_empty(KeyCoding coding)
{
	return (Run){
		.coding = coding, .of_ordinals = coding_has_ordinals(coding), .bytes = bytes_of_text("")};
}

static void
add_page(Run *run, RunPage page, size_t *capacity, MemoryPool *pool)
{
	if (run->page_count == *capacity)
	{
		*capacity = 2 * *capacity + 4;
		run->pages = run->pages != NULL ? pool_resize(run->pages, *capacity * sizeof(RunPage))
										: pool_alloc_raw(pool, *capacity * sizeof(RunPage));
	}
	run->pages[run->page_count++] = page;
}

static void
mark_end(Run *run, size_t *capacity, MemoryPool *pool)
{
	add_page(run,
			 (RunPage){.start = run->bytes.length,
					   .keys_before = run->key_count,
					   .total_before = run->total},
			 capacity, pool);
	run->page_count--;
}

static void
count_segment(const Reader *reader, const Segment *segment, size_t *keys, int64_t *total)
{
	if (__builtin_add_overflow(*total, segment->total, total))
		reader_reject(reader, "Its keys do not add up to its total.");
	*keys += segment->key_count;
}

Run
run_of_bytes(Bytes bytes, KeyCoding coding, MemoryPool *pool)
{
	Run run = run_empty(coding);
	Reader reader = reader_of(run.bytes = bytes, "sketch");
	Segment segment = {.first.ordinal = SIGN_BIT};
	RunPage page = {0};
	size_t capacity = 0;

	for (size_t segments = 0; reader_remaining(&reader) > 0; segments++)
	{
		size_t start = (size_t) (reader.next - bytes.data);

		segment = segment_read(&reader, run.of_ordinals, segment.first.ordinal);
		if (start >= page.start + PAGE_BYTES || segments == PAGE_SEGMENTS)
		{
			check_interrupts();
			add_page(&run, page, &capacity, pool);
			segments = 0;
		}
		if (segments == 0)
			page = (RunPage){segment.first, start, run.key_count, run.total};
		count_segment(&reader, &segment, &run.key_count, &run.total);
	}
	if (run.pages == NULL)
		run.page_count = bytes.length > 0;
	else
	{
		add_page(&run, page, &capacity, pool);
		mark_end(&run, &capacity, pool);
	}
	return run;
}

Bytes
run_bytes(const Run *run)
{
	if (run->lazy != NULL)
		run->lazy->load(run->lazy, 0, run->bytes.length);
	return run->bytes;
}

Run
run_copy(const Run *run, MemoryPool *pool)
{
	Bytes bytes = run_bytes(run);
	uint8_t *memory = memcpy(pool_alloc_raw(pool, bytes.length), bytes.data, bytes.length);
	Run copy = run_of_bytes((Bytes){memory, bytes.length}, run->coding, pool);

	if (copy.key_count != run->key_count || copy.total != run->total)
		reader_reject(&(Reader){.subject = "sketch"}, "Its index does not match its keys.");
	copy.memory = memory;
	copy.is_of_format_2 = run->is_of_format_2;
	return copy;
}

void
run_free(Run *run)
{
	pool_free(run->memory);
	pool_free(run->pages);
	pool_free(run->lazy);
	*run = run_empty(run->coding);
}

void
run_write_index(Writer *writer, const Run *run)
{
	uint64_t before = SIGN_BIT;

	write_varint(writer, run->page_count);
	for (const RunPage *page = run->pages; page < run->pages + run->page_count; page++)
	{
		if (run->of_ordinals)
			write_varint(writer, zigzag(page->first.ordinal - before));
		else
			write_string(writer, page->first.string);
		before = page->first.ordinal;
		write_varint(writer, page[1].start - page->start);
		write_varint(writer, page[1].keys_before - page->keys_before);
		write_varint(writer, (uint64_t) (page[1].total_before - page->total_before));
	}
}

Run
run_of_index(Reader *index, Bytes bytes, LazyBytes *lazy, KeyCoding coding, MemoryPool *pool)
{
	Run run = run_empty(coding);
	size_t count =
		(size_t) read_bounded(index, "number of pages", 2, (int64_t) reader_remaining(index) / 4);
	size_t capacity = count + 1, start = 0;
	Key first = {.ordinal = SIGN_BIT};

	run.bytes = bytes;
	run.lazy = lazy;
	run.pages = pool_alloc_raw(pool, capacity * sizeof(RunPage));
	while (run.page_count < count)
	{
		Key before = first;

		if (run.of_ordinals)
			first.ordinal += unzigzag(read_varint(index));
		else
			first.string = read_string(index);
		if (run.page_count > 0 && key_compare(before, first, run.of_ordinals) >= 0)
			reader_reject(index, "Its packed keys are out of order.");
		add_page(&run, (RunPage){first, start, run.key_count, run.total}, &capacity, pool);
		start +=
			(size_t) read_bounded(index, "length of a page", 1, (int64_t) (bytes.length - start));

		int64_t keys = read_bounded(index, "number of keys in a page", 1,
									(int64_t) PAGE_SEGMENTS * BLOCK_KEYS);

		run.key_count += (size_t) keys;
		run.total += read_bounded(index, "total of a page", keys, INT64_MAX - run.total);
	}
	if (start != bytes.length)
		reader_reject(index, "Its index does not match its keys.");
	mark_end(&run, &capacity, pool);
	return run;
}

void
run_check_index(const Run *run)
{
	if (run->lazy == NULL || run->pages == NULL)
		return;

	Run again = run_of_bytes(run_bytes(run), run->coding, pool_current());
	bool matches = again.pages != NULL && again.page_count == run->page_count;

	for (size_t i = 0; i < run->page_count && matches; i++)
		matches = again.pages[i].start == run->pages[i].start &&
				  key_compare(again.pages[i].first, run->pages[i].first, run->of_ordinals) == 0;
	if (!matches)
		reader_reject(&(Reader){.subject = "sketch"}, "Its index does not match its keys.");
	run_free(&again);
}

static void
check_page(const Run *run, const RunPage *page, Segment segment, Reader rest)
{
	size_t keys = page->keys_before;
	int64_t total = page->total_before;
	bool has_its_first = key_compare(segment.first, page->first, run->of_ordinals) == 0;

	for (count_segment(&rest, &segment, &keys, &total); reader_remaining(&rest) > 0;
		 count_segment(&rest, &segment, &keys, &total))
		segment = segment_read(&rest, run->of_ordinals, 0);
	if (!has_its_first || keys != page[1].keys_before || total != page[1].total_before)
		reader_reject(&rest, "Its index does not match its keys.");
}

Segment
run_open_page(const Run *run, size_t page, Reader *rest)
{
	if (run->pages == NULL)
	{
		*rest = reader_of(run_bytes(run), "sketch");
		return segment_read(rest, run->of_ordinals, SIGN_BIT);
	}

	size_t start = run->pages[page].start, end = run->pages[page + 1].start;

	if (run->lazy != NULL)
		run->lazy->load(run->lazy, start, end);
	*rest = reader_of((Bytes){run->bytes.data + start, end - start}, "sketch");

	/* A segment gives its first ordinal by the one before, which is in another page. */
	Segment segment = segment_read(rest, run->of_ordinals, SIGN_BIT);

	segment.first.ordinal = run->pages[page].first.ordinal;
	if (run->lazy != NULL)
		check_page(run, &run->pages[page], segment, *rest);
	return segment;
}
