"""What a cruise brings home: continuous records, a shot log, a station list and a cast."""
